// Finds the current interval of a cost calendar (RFC 8896). Cycles start at multiples of their length since the Unix
// epoch. The parameter `now` is in milliseconds since the epoch.
import { calendarAttributes } from '../../../encoding/meta.js';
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

/** Returns the position of the current interval in its cycle. Costs without a calendar have only interval 0. */
export function currentInterval(calendar: Calendar | undefined, now: number): number {
  return calendar ? intervalsSinceEpoch(calendar, now) % calendar.intervals : 0;
}

/** Returns the time at which the next interval starts, in milliseconds since the epoch. */
export function nextIntervalStart(calendar: Calendar, now: number): number {
  return Math.ceil(((intervalsSinceEpoch(calendar, now) + 1) * intervalLength(calendar)) / MILLISECOND);
}

const greatestCommonDivisor = (a: number, b: number): number => (b === 0 ? a : greatestCommonDivisor(b, a % b));

/**
 * Returns the "calendar-response-attributes" of an answer (RFC 8896 §5.1.2). The start time is an HTTP date, which has
 * no fractions, so it names the latest cycle that began on a whole second, and "repeated" counts the cycles since then
 * too.
 */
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
