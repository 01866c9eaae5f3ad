// Explains the costs of one resource from one endpoint to another. The values come from the code that answers ALTO
// requests, and the resource's algorithm says where they came from.
import type { CostEvidence, CostQuestion } from '../../algorithms/algorithm.js';
import { currentInterval } from '../../alto/services/costs/calendar.js';
import {
  costReader,
  costText,
  gridsOf,
  hasCostPerPair,
  type AnyCostData,
  type CostSpec,
} from '../../alto/services/costs/readers.js';
import { rowOfAddress } from '../../alto/services/path-vector/ends.js';
import type { AlgorithmPlan } from '../../model/build-plan.js';
import { calendarOfCosts, tableIntervals } from '../../model/calendars.js';
import type { ExplainedCosts, ExplainedHop, ExplainedValue, PairEvidence } from '../../model/explanation.js';
import { isPathVector } from '../../model/metrics.js';
import { lookUp } from '../../model/prefix-index.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import type { CostType } from '../../model/resource-spec.js';
import { quote } from '../../support/errors.js';
import { mapOf, type Endpoint } from './endpoints.js';
import { NOT_READY, type Scope } from './scope.js';

export type CostEntry = { spec: CostSpec; algorithm: AlgorithmPlan };

/** `now` picks the interval of a calendar. */
export function explainPair(scope: Scope, entry: CostEntry, ends: Endpoint[], now: number): ExplainedCosts {
  const { spec, algorithm } = entry;
  const { offer } = spec;
  const { types } = offer;
  const heading = { resource: spec.id, algorithm: algorithm.name };
  const without = (reason: string) => types.map(type => ({ ...namesOf(type), reason }));
  const data = scope.dataOf(spec.id) as AnyCostData | undefined;
  if (!data) return { ...heading, cost: without(NOT_READY) };

  const locator = data.kind === 'locations' ? data : mapOf(scope, spec.networkMap!)!;
  const map = locator.kind === 'network-map' ? locator : undefined;
  const places = ends.map(({ name, address }) =>
    address ? lookUp(locator.prefixes, address) : (map?.pids.indexOf(name) ?? -1),
  );
  const [src, dst] = places;
  const pair = { ...heading, from: map?.pids[src], to: map?.pids[dst] };
  const lost = ends.find((_, at) => places[at] < 0);
  if (lost) return { ...pair, cost: without(whyNoPlace(lost, map)) };
  const families = new Set(ends.flatMap(({ address }) => address?.family ?? []));
  if (offer.sameFamily && families.size > 1) return { ...pair, cost: without(OTHER_FAMILY) };

  const current = (type: CostType) => currentInterval(calendarOfCosts(offer, data, type), now);
  const varies = ({ name }: CostType) => data.kind === 'costs' && (data.matrices.get(name)?.intervals ?? 1) > 1;
  const question: CostQuestion = {
    src,
    dst,
    addresses: ends.map(({ address }) => address),
    intervalOf: metric =>
      types
        .filter(type => type.metric === metric && varies(type))
        .map(current)
        .at(0),
  };
  const input = scope.inputOf(entry);
  const evidence = 'withheld' in input ? undefined : scope.algorithmOf(entry).explainCosts?.(input, question);
  const cost = types.map((type): ExplainedValue => ({
    ...namesOf(type),
    value: hasCostPerPair(data, type) ? costText(costReader(data, type).cost(src, dst, current(type))) : undefined,
    ...(varies(type) && { interval: current(type), intervals: tableIntervals(calendarOfCosts(offer, data, type)!) }),
    ...(data.kind !== 'costs' && type.mode === 'ordinal' && { note: RANKED_BY_REQUEST[data.kind] }),
    ...(isPathVector(type) && map && leavesPidRoute(data, map, ends, places) && { note: BETWEEN_HOLDERS }),
    ...evidence?.ofType(type),
  }));
  if (!evidence) return { ...pair, cost, withheld: 'withheld' in input ? input.withheld : undefined };
  const { ofType, ...ofPair } = evidence;
  return { ...pair, ...ofPair, ...effectOfOverrides(scope, entry, question, evidence), cost };
}

const RANKED_BY_REQUEST = {
  locations: 'the rank of a distance depends on the other pairs of the request',
  'on-demand-costs': 'the costs are computed on demand, so the rank depends on the other pairs of the request',
};

const OTHER_FAMILY = 'same-family gives no cost between IPv4 and IPv6';
const BETWEEN_HOLDERS =
  'the path between the nodes that hold the addresses, which may differ from the route of their PIDs';

/** Whether the path vector starts or ends at other nodes than those of the PIDs. */
function leavesPidRoute(data: AnyCostData, map: NetworkMapData, ends: Endpoint[], pids: number[]): boolean {
  if (data.kind === 'locations' || !data.routes?.holders) return false;
  const { holders } = data.routes;
  const [{ rowOf }] = gridsOf(data);
  const rows = pids.map(pid => rowOf[pid]);
  if (rows.includes(-1)) return false;
  return ends.some(({ address }, at) => address && rowOfAddress(holders, map, address, rows[at]) !== rows[at]);
}

function namesOf({ name, metric, mode }: CostType): ExplainedValue {
  return { 'cost-type': name, metric, mode };
}

function whyNoPlace({ name, address }: Endpoint, map: NetworkMapData | undefined): string {
  if (!map)
    return address ? `no row gives ${name} coordinates` : 'the resource has distances between addresses, not PIDs';
  const id = quote(map.resourceId);
  return address ? `${name} is in no PID of ${id}` : `the network map ${id} has no PID ${quote(name)}`;
}

/**
 * An override can change a route only by lying on it, or on the route that the pair would have without any. So the
 * algorithm is asked a second time, with the topology as it was read.
 */
function effectOfOverrides(
  scope: Scope,
  entry: CostEntry,
  question: CostQuestion,
  evidence: CostEvidence,
): Pick<ExplainedCosts, 'override' | 'usual-hop'> {
  const { source } = evidence;
  if (source === undefined || !scope.hasOverrides(source)) return {};
  const input = scope.inputOf(entry, { overridden: false });
  const usual = 'withheld' in input ? undefined : scope.algorithmOf(entry).explainCosts?.(input, question);
  const routesOf = (found: PairEvidence = {}) => [found.hop ?? [], found['return-hop'] ?? []];
  const keyOf = (hops: ExplainedHop[] = []) => hops.map(({ node, metric }) => `${node} ${metric}`).join();
  return {
    override: scope.overridesOn(source, [...routesOf(evidence), ...routesOf(usual)]),
    'usual-hop': keyOf(usual?.hop) === keyOf(evidence.hop) ? undefined : usual?.hop,
  };
}
