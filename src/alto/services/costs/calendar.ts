// Where the present lies in a calendar (RFC 8896). Cycles start at multiples of their length since the Unix epoch.
import { calendarAttributes } from '../../../encoding/cost-types.js';
import type { Calendar } from '../../../model/resource-spec.js';
import type { JsonObject } from '../../../support/json.js';

/** Times are whole microseconds here, so that an interval such as 0.1 s divides exactly. */
const SECOND = 1e6;
const MILLISECOND = 1e3;

function intervalLength({ intervalSeconds }: Calendar): number {
  return Math.round(intervalSeconds * SECOND);
}

function intervalsSinceEpoch(calendar: Calendar, now: number): number {
  const time = Math.floor(now * MILLISECOND);
  return (time - (time % intervalLength(calendar))) / intervalLength(calendar);
}

export function currentInterval(calendar: Calendar, now: number): number {
  return intervalsSinceEpoch(calendar, now) % calendar.intervals;
}

/** In milliseconds since the epoch. */
export function nextIntervalStart(calendar: Calendar, now: number): number {
  return Math.ceil(((intervalsSinceEpoch(calendar, now) + 1) * intervalLength(calendar)) / MILLISECOND);
}

const greatestCommonDivisor = (a: number, b: number): number => (b === 0 ? a : greatestCommonDivisor(b, a % b));

/** RFC 8896 §5.1.2. An HTTP date has whole seconds, so the start is that of the latest cycle that began on one. */
export function calendarResponseAttributes(calendar: Calendar, names: string[], now: number): JsonObject {
  const cycleLength = intervalLength(calendar) * calendar.intervals;
  const cycle = Math.floor(intervalsSinceEpoch(calendar, now) / calendar.intervals);
  const cyclesBack = cycle % (SECOND / greatestCommonDivisor(cycleLength, SECOND));
  return {
    ...calendarAttributes(calendar, [...new Set(names)]),
    'calendar-start-time': new Date(((cycle - cyclesBack) * cycleLength) / MILLISECOND).toUTCString(),
    repeated: cyclesBack + calendar.repeated,
  };
}
