// Parses the constraints of a cost request into predicates (RFC 7285 §11.3.2.3, RFC 8189 §4.1.2).
import type { CostOffer, CostType } from '../../../model/resource-spec.js';
import type { Json } from '../../../support/json.js';
import { invalidValue } from '../../errors.js';
import type { Fields } from '../../fields.js';
import { matchCostType, type Selection } from './selection.js';

const AND = 'constraints';
const OR = 'or-constraints';
const TESTABLE = 'testable-cost-types';
/** The number of predicates is limited, because each may run for every pair of an answer. */
const MAX_PREDICATES = 100;
const PREDICATE = /^(?:\[(\d+)\]\s+)?(gt|lt|ge|le|eq)\s+([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)$/;

/** Every operator is false for NaN, so a missing cost passes no test. */
const OPERATORS: Record<string, (cost: number, target: number) => boolean> = {
  gt: (cost, target) => cost > target,
  lt: (cost, target) => cost < target,
  ge: (cost, target) => cost >= target,
  le: (cost, target) => cost <= target,
  eq: (cost, target) => cost === target,
};

export interface Predicate {
  type: CostType;
  holdsFor(cost: number): boolean;
}

/** A pair passes if all the predicates of any one list hold. Returns undefined if the request has no constraints. */
export function readConstraints(request: Fields, offer: CostOffer, selection: Selection): Predicate[][] | undefined {
  // RFC 8896 §3.3, §5.2.1: a request for a calendar has its constraints ignored.
  if (selection.calendared) return undefined;
  const tested = request.has(TESTABLE) ? readTestableTypes(request, offer) : selection.types;
  const all = request.optionalStrings(AND);
  if (all.length === 0 && !request.has(OR)) return undefined;
  const field = request.has(OR) ? OR : AND;
  const lists = field === OR ? readAlternatives(request, offer) : [all];
  if (field === OR && all.length > 0) throw invalidValue(AND, all, `give either ${AND} or ${OR}`);
  if (lists.flat().length > MAX_PREDICATES)
    throw invalidValue(field, undefined, `give ${MAX_PREDICATES} tests at most`);
  return lists.map(list => list.map(text => readPredicate(text, field, offer, tested)));
}

function isTestable({ constraints, testableNames }: CostOffer, type: CostType): boolean {
  return constraints || testableNames.includes(type.name);
}

function readTestableTypes(request: Fields, offer: CostOffer): CostType[] {
  const asked = request.objects(TESTABLE);
  if (asked.length === 0) throw invalidValue(TESTABLE, [], 'name at least one cost type');
  return asked.map(fields => {
    const type = matchCostType(fields, offer);
    if (!isTestable(offer, type)) throw invalidValue(TESTABLE, fields.members, 'this cost type cannot be tested here');
    return type;
  });
}

function readAlternatives(request: Fields, offer: CostOffer): Json[][] {
  const lists = request.array(OR);
  if (offer.maxCostTypes === 0) throw invalidValue(OR, undefined, 'this resource has no multi-cost capability');
  if (lists.length === 0) throw invalidValue(OR, lists, 'give at least one list of tests');
  return lists.map(list => {
    if (!Array.isArray(list) || list.length === 0) throw invalidValue(OR, list, 'each element must be a list of tests');
    return list;
  });
}

function readPredicate(text: Json, field: string, offer: CostOffer, tested: CostType[]): Predicate {
  const match = typeof text === 'string' && PREDICATE.exec(text.trim());
  if (!match) throw invalidValue(field, text, 'a test is gt, lt, ge, le or eq, and then a number: "le 10"');
  const [, index, operator, number] = match;
  if (index && offer.maxCostTypes === 0) throw invalidValue(field, text, 'an index needs the multi-cost capability');
  const type = tested.at(Number(index ?? 0));
  if (!type) throw invalidValue(field, text, `the index must be below ${tested.length}`);
  if (!isTestable(offer, type)) throw invalidValue(field, text, `${type.metric} cannot be tested here`);
  const compare = OPERATORS[operator];
  const target = Number(number);
  return { type, holdsFor: cost => compare(cost, target) };
}
