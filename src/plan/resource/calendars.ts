// Plans the calendars of a cost resource (RFC 8896), and refuses those whose times an answer could not state.
import { tableIntervals } from '../../model/calendars.js';
import type { ResourceConfig } from '../../model/config-types.js';
import type { Calendar, CostOffer } from '../../model/resource-spec.js';
import { quote } from '../../support/errors.js';
import { refuseIf } from './entry.js';

type Attributes = NonNullable<ResourceConfig['alto-costmap-params']>['calendar-attributes'];
type Timing = Omit<NonNullable<NonNullable<Attributes>['altod-algorithm:other-calendar']>[number], 'cost-type-name'>;

const MAX_INTERVALS = 100_000;
/** This keeps the start of every cycle within the years that an HTTP date can have. */
const MAX_TABLE_YEARS = 100;
const SECONDS_PER_YEAR = 365.25 * 86_400;
/** time-interval-size has four fraction digits. */
const STEPS_PER_SECOND = 1e4;

export function planCalendars(attributes: Attributes): Pick<CostOffer, 'calendar' | 'otherCalendars'> {
  if (!attributes?.['cost-type-name']) return { calendar: undefined };
  const calendar = planCalendar(attributes['cost-type-name'], {
    'time-interval-size': attributes['time-interval-size']!,
    'number-of-intervals': attributes['number-of-intervals']!,
    'start-time': attributes['altod-algorithm:start-time'],
    cycles: attributes['altod-algorithm:cycles'],
    repeated: attributes['altod-algorithm:repeated'],
  });
  const otherCalendars = (attributes['altod-algorithm:other-calendar'] ?? []).map(entry => {
    const name = entry['cost-type-name'];
    refuseIf(calendar.costTypeNames.includes(name), `the cost type ${quote(name)} is in two calendars (RFC 8896 §4.1)`);
    return planCalendar([name], entry);
  });
  return { calendar, ...(otherCalendars.length > 0 && { otherCalendars }) };
}

function planCalendar(costTypeNames: string[], timing: Timing): Calendar {
  const { 'start-time': startTime, cycles = 1, repeated } = timing;
  const refuseWhen = (condition: boolean, reason: string) =>
    refuseIf(condition, `the calendar of ${costTypeNames.map(quote).join(', ')}: ${reason}`);
  const calendar: Calendar = {
    costTypeNames,
    intervalSeconds: Number(timing['time-interval-size']),
    intervals: timing['number-of-intervals'],
    repeated: repeated ?? 1,
    ...(startTime !== undefined && { startSeconds: Date.parse(startTime) / 1000 }),
    ...(cycles > 1 && { cycles }),
  };
  const { intervalSeconds, intervals, startSeconds } = calendar;
  refuseWhen(intervalSeconds <= 0, 'its time-interval-size must be above 0');
  refuseWhen(tableIntervals(calendar) > MAX_INTERVALS, `it may have at most ${MAX_INTERVALS} intervals in all cycles`);
  refuseWhen(
    cycles > 1 && repeated !== undefined,
    'repeated follows from the table if cycles is above 1; leave it out',
  );
  refuseWhen(
    cycles > 1 && (Math.round(intervalSeconds * STEPS_PER_SECOND) * intervals) % STEPS_PER_SECOND !== 0,
    'with several cycles, each must last a whole number of seconds, since an HTTP date names its start (RFC 8896 §5)',
  );
  if (startSeconds === undefined) return calendar;
  refuseWhen(
    !Number.isInteger(startSeconds) || /\.\d*[1-9]/.test(startTime!),
    `its start-time must be a valid time in whole seconds (RFC 8896 §5), not ${quote(startTime)}`,
  );
  refuseWhen(
    intervalSeconds * tableIntervals(calendar) > MAX_TABLE_YEARS * SECONDS_PER_YEAR,
    `with a start-time, its cycles may last at most ${MAX_TABLE_YEARS} years together`,
  );
  return calendar;
}
