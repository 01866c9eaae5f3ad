// Finds the present interval and cycle of a cost calendar (RFC 8896). A calendar's table starts at its start time, and
// repeats before and after it. The parameter `now` is in milliseconds since the Unix epoch.
import { calendarAttributes } from '../../../encoding/meta.js';
import { calendarOfCosts, calendarsOf, tableIntervals } from '../../../model/calendars.js';
import type { CostMatrix } from '../../../model/resource-data.js';
import type { Calendar, CostOffer, CostType } from '../../../model/resource-spec.js';
import { bytesOf } from '../../../model/shared-memory.js';
import type { JsonObject } from '../../../support/json.js';
import { memoize } from '../../../support/memoize.js';
import type { AnyCostData } from './readers.js';

/** Times are whole tenths of a millisecond here, the precision of time-interval-size, so that they divide exactly. */
const SECOND = 1e4;
const MILLISECOND = 10;

const modulo = (value: number, divisor: number) => value - divisor * Math.floor(value / divisor);
const greatestCommonDivisor = (a: number, b: number): number => (b === 0 ? a : greatestCommonDivisor(b, a % b));

function intervalLength({ intervalSeconds }: Calendar): number {
  return Math.round(intervalSeconds * SECOND);
}

/** The number of the present interval, counted from the start time. It is negative before that time. */
function intervalsSinceStart(calendar: Calendar, now: number): number {
  return Math.floor((Math.floor(now * MILLISECOND) - (calendar.startSeconds ?? 0) * SECOND) / intervalLength(calendar));
}

/** When the interval of such a number begins, in milliseconds since the epoch. */
function startOfInterval(calendar: Calendar, interval: number): number {
  return (calendar.startSeconds ?? 0) * 1000 + Math.ceil((interval * intervalLength(calendar)) / MILLISECOND);
}

/** Returns the position of the present interval in the table. Costs without a calendar have only interval 0. */
export function currentInterval(calendar: Calendar | undefined, now: number): number {
  return calendar ? modulo(intervalsSinceStart(calendar, now), tableIntervals(calendar)) : 0;
}

/** Returns the time at which the next interval starts, in milliseconds since the epoch. */
export function nextIntervalStart(calendar: Calendar, now: number): number {
  return startOfInterval(calendar, intervalsSinceStart(calendar, now) + 1);
}

/** Returns the time at which the first of these cost types enters a new interval. The offer must have a calendar. */
export function nextChange(offer: CostOffer, data: AnyCostData, types: CostType[], now: number): number {
  return Math.min(...types.map(type => nextIntervalStart(calendarOfCosts(offer, data, type)!, now)));
}

/** Returns the "calendar-response-attributes" for the cost types that come as calendars (RFC 8896 §5.1.2). */
export function calendarResponseAttributes(
  offer: CostOffer,
  data: AnyCostData,
  types: CostType[],
  now: number,
): JsonObject[] {
  const asked = [...new Set(types.map(type => type.name))];
  return calendarsOf(offer).flatMap(calendar => {
    const names = asked.filter(name => calendar.costTypeNames.includes(name));
    if (names.length === 0) return [];
    const cycle = Math.floor(intervalsSinceStart(calendar, now) / calendar.intervals);
    const { before, length } = calendar.cycles ? runInTable(calendar, data, cycle) : runOfOneCycle(calendar, cycle);
    const start = new Date(startOfInterval(calendar, (cycle - before) * calendar.intervals));
    return [{ ...calendarAttributes(calendar, names), 'calendar-start-time': start.toUTCString(), repeated: length }];
  });
}

/** Cycles that have the same values: how many of them come before the present one, and how many there are in all. */
interface Run {
  before: number;
  length: number;
}

/** An HTTP date has no fractions, so the run starts with the latest cycle that began on a whole second. */
function runOfOneCycle(calendar: Calendar, cycle: number): Run {
  const cycleLength = intervalLength(calendar) * calendar.intervals;
  const before = modulo(cycle, SECOND / greatestCommonDivisor(cycleLength, SECOND));
  return { before, length: before + calendar.repeated };
}

/** The neighbouring cycles in which every pair has the same costs of all the calendar's types, within the table. */
function runInTable({ costTypeNames, cycles = 1 }: Calendar, data: AnyCostData, cycle: number): Run {
  const position = modulo(cycle, cycles);
  let first = 0;
  let end = cycles;
  for (const name of costTypeNames) {
    const matrix = data.kind === 'costs' ? data.matrices.get(name) : undefined;
    for (const change of matrix && matrix.intervals > 1 ? changingCycles(matrix, cycles) : []) {
      if (change <= position) first = Math.max(first, change);
      else end = Math.min(end, change);
    }
  }
  return { before: position - first, length: end - first };
}

/** The cycles of a matrix that differ from the one before. Equal costs have equal bits, and so do missing ones. */
const changingCycles = memoize(({ values }: CostMatrix, cycles: number): number[] => {
  const size = values.length / cycles;
  const bytesOfCycle = (cycle: number) => bytesOf(values.subarray(cycle * size, (cycle + 1) * size));
  const later = Array.from({ length: cycles - 1 }, (_, at) => at + 1);
  return later.filter(cycle => !bytesOfCycle(cycle).equals(bytesOfCycle(cycle - 1)));
});
