// Turns a flow of route changes into few rebuilds, each of which costs as much as the table is large.

/** A burst has ended after this much quiet. */
const QUIET_MS = 100;
/** A flow without a pause waits this long. */
const LONGEST_WAIT_MS = 2000;
/** A table that is still being dumped waits this much longer for each route: 20 s at a million. */
const DUMP_MS_PER_ROUTE = 0.02;
/** After a rebuild, changes wait this long for each route in the table: 5 s for a million. */
const REST_MS_PER_ROUTE = 0.005;

export class Coalescer {
  private timer: NodeJS.Timeout | undefined;
  /** Since the first change that waits. */
  private ticks = 0;
  private longestWait = LONGEST_WAIT_MS;
  private busy = false;
  private restUntil = 0;

  /** `publish` gives the number of routes that it has handed over. */
  constructor(private readonly publish: () => number) {}

  /** `dumped` is the size of the table if the change is part of a dump. */
  changed(dumped = 0): void {
    this.busy = true;
    this.longestWait = LONGEST_WAIT_MS + dumped * DUMP_MS_PER_ROUTE;
    this.timer ??= setInterval(() => this.tick(), QUIET_MS);
  }

  /** A change that does not wait for the rest after a rebuild, such as the end of a dump. */
  hurry(): void {
    this.restUntil = 0;
    this.changed();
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
    this.timer = undefined;
    this.ticks = 0;
  }

  private tick(): void {
    const due = !this.busy || ++this.ticks * QUIET_MS >= this.longestWait;
    this.busy = false;
    if (due && performance.now() >= this.restUntil) this.flush();
  }
}
