// Reads which cost types a request asks for, and in what form (RFC 7285 §11.3.2.3, RFC 8189 §4.1.2, RFC 8896 §5.1.1).
import { costTypeJson } from '../../../encoding/meta.js';
import { announcedCalendar } from '../../../model/calendars.js';
import type { CostOffer, CostType } from '../../../model/resource-spec.js';
import { memoize } from '../../../support/memoize.js';
import { invalidValue } from '../../errors.js';
import type { Fields } from '../../fields.js';

const MULTI = 'multi-cost-types';

export interface Selection {
  types: CostType[];
  /** Whether this is a multi-cost request. Its costs are arrays, even for one type. */
  multi: boolean;
  /** For each type, whether it comes as a calendar. It is absent if none does. */
  calendared?: boolean[];
  /** The members of "meta" that name the types, as JSON text. */
  meta: string;
}

export function readSelection(request: Fields, offer: CostOffer): Selection {
  if (!request.has(MULTI)) {
    const types = [matchCostType(request.object('cost-type'), offer)];
    // Without its context, a client would have to take the metric for an estimation (RFC 9439 §3.1).
    const meta = `"cost-type":${textOf(types[0])}`;
    return { types, multi: false, calendared: readCalendared(request, offer, types), meta };
  }
  const asked = request.objects(MULTI);
  if (offer.maxCostTypes === 0) throw invalidValue(MULTI, undefined, 'this resource gives one cost type at a time');
  if (asked.length === 0 || asked.length > offer.maxCostTypes) {
    throw invalidValue(MULTI, undefined, `ask for 1 to ${offer.maxCostTypes} cost types`);
  }
  // An empty "cost-type" is accepted, since the example of RFC 8896 §5.2.4 sends it.
  if (request.has('cost-type') && Object.keys(request.object('cost-type').members).length > 0) {
    throw invalidValue('cost-type', request.value('cost-type'), `give either cost-type or ${MULTI}`);
  }
  const types = asked.map(type => matchCostType(type, offer));
  // The answer repeats the request's value, with members that play no part in the match (RFC 8189 §4.1.3).
  const meta = `"cost-type":{},"${MULTI}":${JSON.stringify(request.value(MULTI))}`;
  return { types, multi: true, calendared: readCalendared(request, offer, types), meta };
}

/** Finds the offered cost type that a request names. Only mode and metric count, not the context (RFC 9439 §3.1). */
export function matchCostType(asked: Fields, { types }: CostOffer): CostType {
  const mode = asked.string('cost-mode');
  const metric = asked.string('cost-metric');
  for (const type of types) if (type.mode === mode && type.metric === metric) return type;
  const wrong = types.some(type => type.metric === metric) ? 'cost-mode' : 'cost-metric';
  const reason = `this resource offers ${types.map(type => `${type.mode} ${type.metric}`).join(', ')}`;
  throw invalidValue(asked.pathOf(wrong), asked.value(wrong), reason);
}

const textOf = memoize((type: CostType) => JSON.stringify(costTypeJson(type)));

/** Reads the "calendared" flags. A flag counts only for a type that has a calendar. */
function readCalendared(request: Fields, offer: CostOffer, types: CostType[]): boolean[] | undefined {
  if (!offer.calendar || !request.has('calendared')) return undefined;
  const flags = request.array('calendared');
  for (const flag of flags) {
    if (typeof flag !== 'boolean') throw invalidValue('calendared', flag, 'each element must be true or false');
  }
  if (flags.length !== types.length) throw invalidValue('calendared', flags, 'give one element for each cost type');
  const calendared = types.map((type, at) => flags[at] === true && announcedCalendar(offer, type) !== undefined);
  return calendared.includes(true) ? calendared : undefined;
}
