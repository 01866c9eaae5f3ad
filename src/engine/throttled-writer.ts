// Decides when a file that changes often is written, and tries again after a failure.
import { messageOf } from '../support/errors.js';
import { TaskQueue } from '../support/task-queue.js';

/** A write waits this long at least, so that the change reaches clients before the disk is busy. */
const WRITE_DELAY_MS = 300;
const RETRY_MS = 5000;

export class ThrottledWriter {
  private isOutdated = false;
  /** On the clock of performance.now(). */
  private nextWriteAt = 0;
  private timer: NodeJS.Timeout | undefined;
  private error: string | undefined;

  /**
   * `write` stores the newest content, and gives the milliseconds to pause before the next write. `onHealthChange` gets
   * each new reason why that fails, and undefined when it works again. Writers that share a queue take turns.
   */
  constructor(
    private readonly write: () => Promise<number>,
    private readonly onHealthChange: (error: string | undefined) => void,
    private readonly queue = new TaskQueue(),
  ) {}

  /** The content has changed, and is written once the pause is over. */
  request(): void {
    this.isOutdated = true;
    if (this.timer) return;
    const delayMs = Math.max(WRITE_DELAY_MS, this.nextWriteAt - performance.now());
    this.timer = setTimeout(() => void this.flush(), delayMs).unref();
  }

  /** Drops a write that waits, and ends the pause. */
  reset(): void {
    this.isOutdated = false;
    this.nextWriteAt = 0;
    this.stopTimer();
  }

  /** Writes what waits, without a pause. It never rejects. */
  flush(): Promise<void> {
    return this.queue.run(async () => {
      if (!this.isOutdated) return;
      this.isOutdated = false;
      const { pauseMs, error } = await this.write().then(
        pauseMs => ({ pauseMs, error: undefined }),
        (error: unknown) => ({ pauseMs: RETRY_MS, error: messageOf(error) }),
      );
      this.nextWriteAt = performance.now() + pauseMs;
      this.stopTimer();
      if (this.isOutdated || error !== undefined) this.request();
      if (error !== this.error) this.onHealthChange(error);
      this.error = error;
    });
  }

  private stopTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
