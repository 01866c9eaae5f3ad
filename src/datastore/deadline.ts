// Tells when an unconfirmed commit is due. Its stored deadline is a wall-clock time, which holds across restarts and
// replicas, but that clock can be set back. So the time is also counted on the monotonic clock, and the earlier wins.
import type { PendingConfirmation } from './datastore.js';

export class DeadlineClock {
  private counting: { deadline: string; dueAt: number } | undefined;

  /** The monotonic count starts when a deadline is first given to this method. */
  remainingMs({ deadline, seconds = Infinity }: PendingConfirmation): number {
    const byWallClock = Date.parse(deadline) - Date.now();
    if (this.counting?.deadline !== deadline) {
      this.counting = { deadline, dueAt: performance.now() + Math.min(byWallClock, 1000 * seconds) };
    }
    return Math.min(byWallClock, this.counting.dueAt - performance.now());
  }

  /** Makes the commit due now, whatever its deadline. */
  expire({ deadline }: PendingConfirmation): void {
    this.counting = { deadline, dueAt: -Infinity };
  }

  isOverdue(pending: PendingConfirmation | undefined): pending is PendingConfirmation {
    return pending !== undefined && this.remainingMs(pending) <= 0;
  }
}
