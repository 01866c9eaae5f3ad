/** Messages that lie closer together than this share of the window leave it together. */
const STEPS = 300;

/** The data events of one stream or view: all of them, and those within a sliding window. */
export class MessageCount {
  total = 0;
  private steps: { time: number; count: number }[] = [];

  add(count: number, windowMs: number): void {
    this.total += count;
    const latest = this.steps.at(-1);
    if (latest && performance.now() - latest.time < windowMs / STEPS) latest.count += count;
    else this.within(windowMs).push({ time: performance.now(), count });
  }

  recent(windowMs: number): number {
    return this.within(windowMs).reduce((sum, { count }) => sum + count, 0);
  }

  private within(windowMs: number): { time: number; count: number }[] {
    const start = performance.now() - windowMs;
    while (this.steps.length > 0 && this.steps[0].time <= start) this.steps.shift();
    return this.steps;
  }
}
