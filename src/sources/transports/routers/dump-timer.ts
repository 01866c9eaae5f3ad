// Ends the first table dump of a session when no End-of-RIB marker does.

/** A dump counts as complete after this much quiet, unless a marker is expected. */
export const DUMP_QUIET_MS = 3000;
/** It also counts as complete after this long, since a busy router is never quiet and a marker may never come. */
const LONGEST_DUMP_MS = 300_000;

export class DumpTimer {
  private deadline: NodeJS.Timeout | undefined;
  private quiet: NodeJS.Timeout | undefined;
  private confirmation: NodeJS.Immediate | undefined;

  constructor(
    private readonly awaitsMarker: () => boolean,
    private readonly onEnd: () => void,
  ) {}

  /** Starts the longest wait, unless it is running. */
  begin(): void {
    this.deadline ??= setTimeout(() => this.end(), LONGEST_DUMP_MS);
  }

  /** Starts the wait for quiet again. */
  progress(): void {
    this.begin();
    clearImmediate(this.confirmation);
    (this.quiet ??= setTimeout(() => this.confirmQuiet(), DUMP_QUIET_MS)).refresh();
  }

  stop(): void {
    clearTimeout(this.deadline);
    clearTimeout(this.quiet);
    clearImmediate(this.confirmation);
    this.deadline = undefined;
    this.quiet = undefined;
  }

  /** After a long build, timers fire before the routes that arrived meanwhile are read. Those get their turn first. */
  private confirmQuiet(): void {
    this.confirmation = setImmediate(() => {
      if (!this.awaitsMarker()) this.end();
    });
  }

  private end(): void {
    this.stop();
    this.onEnd();
  }
}
