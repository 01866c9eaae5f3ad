// Turns a flow of route changes into few rebuilds, each of which costs as much as the table is large.

/** A burst has ended after this much quiet. */
const QUIET_MS = 100;
/** A flow without a pause waits this long. */
const LONGEST_WAIT_MS = 2000;
/** After a rebuild, changes wait this long for each route in the table: 5 s for a million. */
const REST_MS_PER_ROUTE = 0.005;

export class Coalescer {
  private timer: NodeJS.Timeout | undefined;
  /** Since the first change that waits. */
  private ticks = 0;
  private busy = false;
  private restUntil = 0;

  /** `publish` gives the number of routes that it has handed over. */
  constructor(private readonly publish: () => number) {}

  /** An urgent change, such as the end of a table dump, does not wait for the rest after a rebuild. */
  changed(urgent = false): void {
    this.busy = true;
    if (urgent) this.restUntil = 0;
    this.timer ??= setInterval(() => this.tick(), QUIET_MS);
  }

  /** Publishes now whatever waits. */
  flush(): void {
    if (!this.timer) return;
    this.cancel();
    const routes = this.publish();
    this.restUntil = performance.now() + routes * REST_MS_PER_ROUTE;
  }

  cancel(): void {
    clearInterval(this.timer);
    [this.timer, this.ticks] = [undefined, 0];
  }

  private tick(): void {
    const due = !this.busy || ++this.ticks >= LONGEST_WAIT_MS / QUIET_MS;
    this.busy = false;
    if (due && performance.now() >= this.restUntil) this.flush();
  }
}
