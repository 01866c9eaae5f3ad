export interface Outcomes {
  successes: number;
  failures: number;
}

/** Turns growing totals into counts for a sliding window, from samples. A sample without news takes no room. */
export class SlidingWindow {
  private samples: (Outcomes & { time: number })[] = [];
  /** The totals at the window's start. */
  private expired: Outcomes = { successes: 0, failures: 0 };

  /** Gives the counts within the window. */
  sample(totals: Outcomes, now: number, windowMs: number): Outcomes {
    const latest = this.samples.at(-1) ?? this.expired;
    if (totals.successes !== latest.successes || totals.failures !== latest.failures) {
      this.samples.push({ successes: totals.successes, failures: totals.failures, time: now });
    }
    while (this.samples.length > 0 && this.samples[0].time <= now - windowMs) this.expired = this.samples.shift()!;
    return { successes: totals.successes - this.expired.successes, failures: totals.failures - this.expired.failures };
  }
}

/** Often enough for an error of a third of a percent, and never more than ten times a second. */
export function sampleIntervalMs(windowMs: number): number {
  return Math.min(Math.max(100, windowMs / 300), 3_600_000);
}
