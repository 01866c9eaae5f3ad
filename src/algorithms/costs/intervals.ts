// Decides which calendar the interval column of a cost table counts in, and checks the table against it.
import { announcedCalendar, haveSameIntervals, tableIntervals } from '../../model/calendars.js';
import { locateRow, type CostTable } from '../../model/dataset.js';
import type { PidGrid } from '../../model/resource-data.js';
import type { Calendar, CostOffer } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import { listNames } from '../inputs.js';
import { countCosts } from './matrix.js';
import type { PlacedTable } from './tables.js';

/** Types of one metric read the same column, so their calendars must agree on what its intervals are. */
export function checkCalendarsAgree(offer: CostOffer): void {
  for (const type of offer.types) {
    const own = announcedCalendar(offer, type);
    const first = calendarOfMetric(offer, type.metric);
    if (!own || !first || haveSameIntervals(own, first)) continue;
    const names = `${quote(first.costTypeNames[0])} and of ${quote(type.name)}`;
    throw new InputError(`the calendars of ${names} have different intervals, but both read the column ${type.metric}`);
  }
}

function calendarOfMetric(offer: CostOffer, metric: string): Calendar | undefined {
  const types = offer.types.filter(type => type.metric === metric);
  return types.map(type => announcedCalendar(offer, type)).find(calendar => calendar !== undefined);
}

/**
 * The calendars of a table's metrics, each with its columns. Calendars with the same intervals count as one. A table
 * with no calendared metric has the resource's first calendar.
 */
function calendarsOfTable({ metrics }: CostTable, offer: CostOffer): Map<Calendar, Float64Array[]> {
  const found = new Map<Calendar, Float64Array[]>();
  for (const { metric } of offer.types) {
    const column = metrics.get(metric.toLowerCase());
    const calendar = calendarOfMetric(offer, metric);
    if (!column || !calendar) continue;
    const key = [...found.keys()].find(known => haveSameIntervals(known, calendar)) ?? calendar;
    found.set(key, [...(found.get(key) ?? []), column]);
  }
  if (found.size === 0 && offer.calendar) found.set(offer.calendar, []);
  return found;
}

/** Checks a table that has an interval column: the resource needs a calendar, and each pair a row for every interval. */
export function checkIntervals(table: PlacedTable, grid: PidGrid, offer: CostOffer): void {
  if (!table.dataset.interval) return;
  if (!offer.calendar)
    throw new InputError(
      `the source ${quote(table.id)} has an interval column, and the resource no calendar-attributes`,
    );
  const calendars = calendarsOfTable(table.dataset, offer);
  for (const [calendar, columns] of calendars) {
    const name = offer.otherCalendars ? `the calendar of ${listNames(calendar.costTypeNames)}` : 'the calendar';
    // In a table for several calendars, a row concerns only those for which it has a value.
    const concerns = (row: number) => calendars.size === 1 || columns.some(column => !Number.isNaN(column[row]));
    checkRows(table, grid, { name, intervals: tableIntervals(calendar) }, concerns);
  }
}

function checkRows(
  { id, dataset, pairOf }: PlacedTable,
  grid: PidGrid,
  { name, intervals }: { name: string; intervals: number },
  concerns: (row: number) => boolean,
): void {
  const { names, src, dst } = dataset;
  const interval = dataset.interval!;
  const place = (row: number) => `source ${quote(id)}: ${locateRow(dataset, row)}`;
  const range = `${name} has the intervals 0 to ${intervals - 1}`;
  const present = new Uint8Array(countCosts(grid, intervals));
  const firstRows = new Map<number, number>();
  for (let row = 0; row < interval.length; row++) {
    const pair = pairOf(row);
    const isInRange = interval[row] < intervals;
    if (!isInRange && concerns(row)) throw new InputError(`${place(row)}: ${range}, not ${interval[row]}`);
    if (pair < 0 || !isInRange) continue;
    present[pair * intervals + interval[row]] = 1;
    if (!firstRows.has(pair) && concerns(row)) firstRows.set(pair, row);
  }
  for (const [pair, row] of firstRows) {
    const missing = present.subarray(pair * intervals, (pair + 1) * intervals).indexOf(0);
    if (missing < 0) continue;
    const ends = `from ${quote(names[src[row]])} to ${quote(names[dst[row]])}`;
    throw new InputError(`${place(row)}: the costs ${ends} lack interval ${missing}; ${range}`);
  }
}

/**
 * The calendar whose intervals the matrix of a metric has, or undefined if one value serves all times. A metric without
 * a calendar serves the value of the present interval, so it needs that of its tables if its values change.
 */
export function calendarOfValues(metric: string, tables: PlacedTable[], offer: CostOffer): Calendar | undefined {
  const own = calendarOfMetric(offer, metric);
  if (own || !tables.some(table => changesByInterval(table, metric))) return own;
  const timed = tables.filter(({ dataset }) => dataset.interval);
  const [first, ...others] = timed.flatMap(({ dataset }) => [...calendarsOfTable(dataset, offer).keys()]);
  if (others.every(other => haveSameIntervals(first, other))) return first;
  const sources = listNames(timed.map(({ id }) => id));
  throw new InputError(
    `${metric} changes by interval in ${sources}, which has metrics of several calendars; give it a calendar of its own`,
  );
}

/** Whether some pair has different values of the metric in different intervals. */
function changesByInterval({ dataset: { interval, metrics }, pairOf }: PlacedTable, metric: string): boolean {
  if (!interval) return false;
  const firstValues = new Map<number, number>();
  return metrics.get(metric.toLowerCase())!.some((value, row) => {
    const pair = pairOf(row);
    if (pair < 0 || Number.isNaN(value)) return false;
    if (!firstValues.has(pair)) firstValues.set(pair, value);
    return firstValues.get(pair) !== value;
  });
}
