// Answers "why is this address here, and why does this pair cost that?". Nothing is kept for it: each algorithm
// searches the served datasets again, so this runs in the build thread.
import type { ResourcePlan } from '../../model/build-plan.js';
import type { Explanation } from '../../model/explanation.js';
import { InputError, quote } from '../../support/errors.js';
import { spellingHint } from '../../support/spelling.js';
import { explainEndpoint, readEndpoint } from './endpoints.js';
import { explainPair, type CostEntry } from './pairs.js';
import type { Scope } from './scope.js';

/** The input of the rpc. */
export type ExplainRequest = { from: string; to?: string; resource?: string };

type Entry = Required<ResourcePlan>;

/** `now` picks the interval of a calendar. */
export function explain(scope: Scope, { from, to, resource }: ExplainRequest, now: number): Explanation {
  const entries = resource === undefined ? scope.entries : selectEntries(scope.entries, resource);
  // A filtered network map would only repeat its full map.
  const maps = entries.filter(({ spec }) => spec.kind === 'network-map' && !spec.filtered);
  const ends = (to === undefined ? [from] : [from, to]).map(text => readEndpoint(scope, maps, text));
  const costEntries = to === undefined ? [] : entries.filter((entry): entry is CostEntry => 'offer' in entry.spec);
  return {
    endpoint: ends.map(end => explainEndpoint(scope, maps, end)),
    costs: costEntries.map(entry => explainPair(scope, entry, ends, now)),
  };
}

/** One resource, with the network map that it uses. */
function selectEntries(entries: Entry[], id: string): Entry[] {
  const explainable = entries.filter(({ spec }) => spec.kind === 'network-map' || 'offer' in spec);
  const chosen = explainable.find(({ spec }) => spec.id === id);
  if (chosen) return explainable.filter(({ spec }) => spec.id === id || chosen.spec.dependencies.includes(spec.id));
  const ids = explainable.map(({ spec }) => spec.id);
  throw new InputError(`there is no network map or cost resource ${quote(id)}${spellingHint(id, ids)}`);
}
