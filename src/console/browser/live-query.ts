// Keeps the answer to a view's question current: it asks again when the data changes, and after a passing failure.
import { isTransient } from './restconf.js';
import { announceChange } from './view.js';

/** A request that takes longer is given up, and made again. */
const TIMEOUT_MS = 60_000;
/** However short a calendar's intervals are, an answer stays this long. */
const MIN_LIFETIME_MS = 500;
/** A timer overflows after 24 days, so a longer lifetime is cut to this. */
const MAX_LIFETIME_MS = 3_600_000;

export interface QueryHandlers<Answer> {
  /** The question is new, so the answer on the screen must go. */
  onWait(): void;
  onAnswer(answer: Answer): void;
  onFailure(error: unknown): void;
  /** For how many milliseconds an answer holds, if it ends without a change of data, as a calendar's cost does. */
  lifetimeOf?(answer: Answer): number | undefined;
}

export class LiveQuery<Answer> {
  private question: string | undefined;
  private version: string | undefined;
  private running: AbortController | undefined;
  private expiry = Infinity;
  private timer = 0;

  constructor(private readonly handlers: QueryHandlers<Answer>) {}

  /**
   * Call this after each poll and each input. "version" stands for the data that the answer depends on. A new version
   * does not interrupt a request, or a slow answer about fast-changing data would never arrive.
   */
  follow(question: unknown, version: unknown, ask: (signal: AbortSignal) => Promise<Answer>): void {
    const questionKey = JSON.stringify(question);
    const versionKey = JSON.stringify([version]);
    if (questionKey !== this.question) {
      this.stop();
      this.question = questionKey;
      this.handlers.onWait();
    }
    if (this.running || (versionKey === this.version && Date.now() < this.expiry)) return;
    this.version = versionKey;
    void this.run(ask);
  }

  /** Forgets the question, and drops an answer that is under way. */
  stop(): void {
    this.running?.abort();
    this.running = undefined;
    this.question = undefined;
    this.version = undefined;
  }

  /** Reports a failure. If it may pass, the next poll asks again. */
  fail(error: unknown): void {
    if (isTransient(error)) this.version = undefined;
    this.handlers.onFailure(error);
  }

  private async run(ask: (signal: AbortSignal) => Promise<Answer>): Promise<void> {
    const controller = new AbortController();
    this.running = controller;
    this.expireIn(undefined);
    const [result] = await Promise.allSettled([
      ask(AbortSignal.any([controller.signal, AbortSignal.timeout(TIMEOUT_MS)])),
    ]);
    if (controller.signal.aborted) return;
    this.running = undefined;
    if (result.status === 'rejected') return this.fail(result.reason);
    this.expireIn(this.handlers.lifetimeOf?.(result.value));
    this.handlers.onAnswer(result.value);
  }

  /** The clock is checked as well as the timer, because a timer stands still while the computer sleeps. */
  private expireIn(lifetime: number | undefined): void {
    clearTimeout(this.timer);
    this.expiry = Infinity;
    if (lifetime === undefined) return;
    const delay = Math.min(MAX_LIFETIME_MS, Math.max(MIN_LIFETIME_MS, lifetime));
    this.expiry = Date.now() + delay;
    this.timer = setTimeout(announceChange, delay);
  }
}
