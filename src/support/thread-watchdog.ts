// Notices a worker thread that hangs, so that its owner can replace it instead of waiting for ever.
import type { Worker } from 'node:worker_threads';

export interface HangLimits {
  /** How long the thread may leave a ping, or a watched call, unanswered. */
  busyMs: number;
  /** How long a watched call may stay unanswered while the thread has nothing to compute. */
  idleMs?: number;
}

const LONGEST_TICK_MS = 2000;

/** Time is counted in ticks of a timer, so that a pause of the whole process is not taken for a hang of the thread. */
export class ThreadWatchdog {
  /** How long each unanswered call has been open, and for how much of that time the thread was idle. */
  private readonly calls = new Set<{ openMs: number; idleMs: number }>();
  private readonly tickMs: number;
  private readonly timer: NodeJS.Timeout;
  private unansweredPingMs: number | undefined;
  private threadIdleMs = 0;

  /** `onHang` is called at most once. The watch ends with the thread. */
  constructor(
    private readonly worker: Worker,
    private readonly peer: { ping(): Promise<void> },
    private readonly limits: HangLimits,
    private readonly onHang: (reason: string) => void,
  ) {
    this.tickMs = Math.min(LONGEST_TICK_MS, (limits.idleMs ?? limits.busyMs) / 10);
    this.timer = setInterval(() => this.tick(), this.tickMs).unref();
    worker.once('exit', () => clearInterval(this.timer));
  }

  /** Applies the limits to a call. A thread can answer pings and still wait for ever for something that a call needs. */
  watch<T>(call: Promise<T>): Promise<T> {
    const times = { openMs: 0, idleMs: 0 };
    this.calls.add(times);
    return call.finally(() => this.calls.delete(times));
  }

  private tick(): void {
    const { idle } = this.worker.performance.eventLoopUtilization();
    for (const times of this.calls) {
      times.openMs += this.tickMs;
      times.idleMs += Math.min(this.tickMs, idle - this.threadIdleMs);
    }
    this.threadIdleMs = idle;
    if (this.unansweredPingMs === undefined) this.sendPing();
    else this.unansweredPingMs += this.tickMs;
    const reason = this.hangReason();
    if (!reason) return;
    clearInterval(this.timer);
    this.onHang(reason);
  }

  private sendPing(): void {
    const answered = () => (this.unansweredPingMs = undefined);
    this.unansweredPingMs = 0;
    this.peer.ping().then(answered, answered);
  }

  private hangReason(): string | undefined {
    const { busyMs, idleMs = Infinity } = this.limits;
    const calls = [...this.calls];
    if (calls.some(times => times.idleMs >= idleMs)) return `it waited for ${idleMs / 1000} seconds without progress`;
    const longestMs = Math.max(this.unansweredPingMs ?? 0, ...calls.map(times => times.openMs));
    return longestMs >= busyMs ? `it did not answer for ${busyMs / 1000} seconds` : undefined;
  }
}
