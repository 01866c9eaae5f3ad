// Detects when a burst of route changes has settled, so that one rebuild covers the whole burst.

/** A burst has settled once no change has arrived for this long. Changes that are cheap to serve wait no longer. */
const QUIET_MS = 100;
/** Changes that never pause are reported after this long. */
const LONGEST_WAIT_MS = 2000;
/** While a router is still dumping its table, the longest wait grows by this much per route: 20 s for a million. */
const DUMP_MS_PER_ROUTE = 0.02;

/** Calls `onSettled` once for each burst, and says whether any change in it was urgent. */
export class BurstDetector {
  /** It runs only while changes are waiting. */
  private timer: NodeJS.Timeout | undefined;
  private waitedMs = 0;
  private longestWaitMs = LONGEST_WAIT_MS;
  private changedSinceTick = false;
  private urgent = false;

  constructor(private readonly onSettled: (urgent: boolean) => void) {}

  /** If the change is part of a table dump, `dumpedRoutes` is the size of the table so far. */
  changed(dumpedRoutes = 0): void {
    this.changedSinceTick = true;
    this.longestWaitMs = LONGEST_WAIT_MS + dumpedRoutes * DUMP_MS_PER_ROUTE;
    this.timer ??= setInterval(() => this.tick(), QUIET_MS);
  }

  /** Records a change that needs only a small rebuild, as do all that are waiting. */
  changedLittle(): void {
    this.changed();
    this.longestWaitMs = QUIET_MS;
  }

  /** Records a change, such as the end of a dump, whose rebuild should not wait for the pause after the last one. */
  changedUrgently(): void {
    this.urgent = true;
    this.changed();
  }

  /** Reports any waiting changes at once, as urgent. */
  flush(): void {
    if (this.timer) this.report(true);
  }

  cancel(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.waitedMs = 0;
    this.urgent = false;
  }

  private tick(): void {
    this.waitedMs += QUIET_MS;
    const settled = !this.changedSinceTick || this.waitedMs >= this.longestWaitMs;
    this.changedSinceTick = false;
    if (settled) this.report(this.urgent);
  }

  private report(urgent: boolean): void {
    this.cancel();
    this.onSettled(urgent);
  }
}
