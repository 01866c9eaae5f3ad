// What planning, the algorithms and the protocol all need to know about the calendars of a resource (RFC 8896).
import type { CostData, LocationData, OnDemandCostData } from './resource-data.js';
import type { Calendar, CostOffer, CostType } from './resource-spec.js';

export function calendarsOf({ calendar, otherCalendars = [] }: CostOffer): Calendar[] {
  return calendar ? [calendar, ...otherCalendars] : [];
}

/** The calendar that the directory announces for a cost type, if there is one. */
export function announcedCalendar(offer: CostOffer, { name }: CostType): Calendar | undefined {
  return calendarsOf(offer).find(({ costTypeNames }) => costTypeNames.includes(name));
}

/** The calendar that picks the present value of a cost type. A type without one of its own follows its table. */
export function calendarOfCosts(
  offer: CostOffer,
  data: CostData | OnDemandCostData | LocationData,
  type: CostType,
): Calendar | undefined {
  if (!offer.otherCalendars) return offer.calendar;
  const ofTable = data.kind === 'costs' ? data.matrices.get(type.name)?.calendar : undefined;
  return announcedCalendar(offer, type) ?? ofTable ?? offer.calendar;
}

/** The number of intervals in a calendar's table. */
export function tableIntervals({ intervals, cycles = 1 }: Calendar): number {
  return intervals * cycles;
}

/** Whether each interval of a table stands for the same times under both calendars. */
export function haveSameIntervals(one: Calendar, other: Calendar): boolean {
  return (
    one.intervalSeconds === other.intervalSeconds &&
    tableIntervals(one) === tableIntervals(other) &&
    (one.startSeconds ?? 0) === (other.startSeconds ?? 0)
  );
}
