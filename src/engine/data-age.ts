// The age of a source's data: gives each reading its time, and notices when the served one passes stale-after.
import { isDeepStrictEqual } from 'node:util';
import type { Reading } from '../sources/transport.js';

/** A time further ahead than this comes from a wrong clock. If it were believed, the data would never grow old. */
const CLOCK_TOLERANCE_MS = 60_000;
/** The wall clock may be stepped, so no timer for it runs longer than this. */
const LONGEST_WAIT_MS = 60_000;

/** Dates a reading that its source has not dated: the time is when the data last changed. */
export function dateReading(reading: Reading, served: Reading | undefined): void {
  const now = Date.now();
  if (reading.modifiedAt !== undefined && reading.modifiedAt <= now + CLOCK_TOLERANCE_MS) return;
  const isUnchanged = served?.modifiedAt !== undefined && isDeepStrictEqual(reading.datasets, served.datasets);
  reading.modifiedAt = isUnchanged ? served.modifiedAt : now;
}

export class AgeLimit {
  private timer: NodeJS.Timeout | undefined;

  /** Without `seconds` there is no limit. `onPassed` is called when the data that was last checked passes it. */
  constructor(
    readonly seconds: number | undefined,
    private readonly onPassed: () => void,
  ) {}

  /** Says why and since when the data is too old. If it is not, it is watched until the next check. */
  check(reading: Reading | undefined): { message: string; time: number } | undefined {
    this.close();
    if (this.seconds === undefined || reading?.modifiedAt === undefined) return undefined;
    const time = reading.modifiedAt + 1000 * this.seconds;
    if (Date.now() >= time) {
      const from = new Date(reading.modifiedAt).toISOString();
      return { message: `its data is from ${from}, which is older than its stale-after of ${this.seconds} s`, time };
    }
    const checkAgain = () => this.check(reading) && this.onPassed();
    this.timer = setTimeout(checkAgain, Math.min(time - Date.now(), LONGEST_WAIT_MS)).unref();
    return undefined;
  }

  close(): void {
    clearTimeout(this.timer);
  }
}
