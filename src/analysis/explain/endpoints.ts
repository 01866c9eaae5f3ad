// Explains where an address or a PID is: its prefix and PID in each network map, their origin, and its routers.
import {
  FAMILIES,
  formatAddressEntity,
  formatPrefix,
  parseAddressEntity,
  parsePrefix,
  requirePrefix,
  type Prefix,
} from '../../model/address.js';
import type { ResourcePlan } from '../../model/build-plan.js';
import type { Topology } from '../../model/dataset.js';
import type { ExplainedEndpoint, Placement } from '../../model/explanation.js';
import { longestMatch, prefixAt } from '../../model/prefix-index.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { graphOf } from '../../routing/graph.js';
import { placePids } from '../../routing/placement.js';
import { InputError, quote } from '../../support/errors.js';
import { spellingHint } from '../../support/spelling.js';
import { NOT_READY, type Scope } from './scope.js';

/** An address or a block, or else the name of a PID. */
export type Endpoint = { name: string; address?: Prefix };

type Entry = Required<ResourcePlan>;

/** A PID's name may look like an IPv6 address, so a leading "pid:" marks it as a name. */
export function readEndpoint(scope: Scope, maps: Entry[], text: string): Endpoint {
  const address = parsePrefix(text) ?? parseAddressEntity(text);
  if (address) return { name: formatAddressEntity(address).slice('ipv4:'.length), address };
  const pids = maps.flatMap(({ spec }) => mapOf(scope, spec.id)?.pids ?? []);
  const name = [text, text.replace(/^pid:/, '')].find(each => pids.includes(each));
  if (name !== undefined) return { name };
  // The text was meant as an address, so let the parser throw an error that says what is wrong with it.
  if (/^\d+\.[\d./]*$|^[\da-f]*:[\da-f]*:[\da-f:./]*$/i.test(text)) requirePrefix(text);
  const noMap = maps.length === 0 ? '; there is no network map to look in' : '';
  const waiting = maps.find(({ spec }) => !mapOf(scope, spec.id));
  const hint =
    spellingHint(text, pids) || (waiting ? `; the network map ${quote(waiting.spec.id)} has no data yet` : '');
  throw new InputError(`${quote(text)} is neither an address nor a PID${hint || noMap}`);
}

export function mapOf(scope: Scope, id: string): NetworkMapData | undefined {
  return scope.dataOf(id) as NetworkMapData | undefined;
}

export function explainEndpoint(scope: Scope, maps: Entry[], { name, address }: Endpoint): ExplainedEndpoint {
  const placement = maps.map((entry): Placement => {
    const { id } = entry.spec;
    const map = mapOf(scope, id);
    if (!map) return { resource: id, reason: NOT_READY };
    const found = address ? placeAddress(scope, entry, map, address) : placePid(map, name);
    const attachment = found.pid === undefined ? undefined : attachmentsOf(scope, map, found.pid);
    return { resource: id, ...found, attachment };
  });
  return { name, kind: address ? 'address' : 'pid', placement };
}

function placeAddress(scope: Scope, entry: Entry, map: NetworkMapData, address: Prefix): Partial<Placement> {
  const index = map.prefixes[address.family];
  const match = longestMatch(index, address);
  const pid = match < 0 ? -1 : index.values[match];
  const found =
    match < 0
      ? { reason: `no ${address.family} prefix of the map holds it` }
      : { pid: map.pids[pid], prefix: formatPrefix(prefixAt(index, match)) };
  const input = scope.inputOf(entry);
  if ('withheld' in input) return { ...found, ...input };
  const question = { address, length: match < 0 ? 0 : index.lengths[match], pid };
  const evidence = scope.algorithmOf(entry).explainPrefix?.(input, question);
  const reason = evidence && !evidence.origin ? 'nothing assigns it, so it falls to the default PID' : undefined;
  return { reason, ...found, ...evidence };
}

function placePid({ pids, members }: NetworkMapData, name: string): Partial<Placement> {
  const pid = pids.indexOf(name);
  if (pid < 0) return { reason: 'the map has no such PID' };
  const counts = FAMILIES.map(family => members[family].starts[pid + 1] - members[family].starts[pid]);
  return { pid: name, 'prefix-count': counts[0] + counts[1] };
}

/** The routers of a PID, in each topology on which the costs of its map are computed. */
function attachmentsOf(scope: Scope, map: NetworkMapData, pid: string): Placement['attachment'] {
  const topologies = new Map<string, Topology>();
  for (const entry of scope.entries) {
    const { spec } = entry;
    if (!('offer' in spec) || spec.networkMap !== map.resourceId || !scope.dataOf(spec.id)) continue;
    const input = scope.inputOf(entry);
    for (const { id, dataset } of 'withheld' in input ? [] : input.sources)
      if (dataset.kind === 'topology') topologies.set(id, dataset);
  }
  return [...topologies].map(([source, topology]) => {
    // The graph's order of the nodes is the one that routes use, so the placement is computed only once.
    const { nodes } = graphOf(topology);
    const { pids, attachments } = placePids(nodes, map);
    const routers = (attachments[pids.indexOf(map.pids.indexOf(pid))] ?? []).map(node => nodes[node]);
    const places = scope.hasOverrides(source) ? routers.map(router => [{ node: topology.nodes.indexOf(router) }]) : [];
    return { source, router: routers.map(({ label }) => label), override: scope.overridesOn(source, places) };
  });
}
