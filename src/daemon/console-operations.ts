// The rpcs of altod-console.
import { costAxes, costWindow } from '../analysis/costs.js';
import { lookUpAddresses } from '../analysis/lookup.js';
import { Sight } from '../analysis/sight.js';
import type { Builder } from '../engine/builder.js';
import type { Operation } from '../management/application.js';
import { yangString } from '../stats/yang-state.js';
import type { Tree, Value } from '../yang/tree.js';

type TopologyInput = { source: string; 'network-map'?: string };
type RouteInput = Required<TopologyInput> & { from: string; to: string };

export function consoleOperations(builder: Builder): Map<string, Operation> {
  const rpc = <Input>(name: string, answer: (sight: Sight, input: Input) => object): [string, Operation] => [
    `altod-console:${name}`,
    async call => asYang(await answer(new Sight(builder.snapshot, call), call.input as Input)) as Tree,
  ];
  return new Map([
    rpc('get-topology', (sight, input: TopologyInput) => {
      requireTopology(sight, input);
      return builder.call('topology', input.source, input['network-map']);
    }),
    rpc('get-route', (sight, input: RouteInput) => {
      requireTopology(sight, input);
      return builder.call('route', input.source, input['network-map'], [input.from, input.to]);
    }),
    rpc('get-cost-axes', costAxes),
    rpc('get-cost-window', costWindow),
    rpc('look-up', lookUpAddresses),
  ]);
}

function requireTopology(sight: Sight, { source, 'network-map': map }: TopologyInput): void {
  sight.requireSource(source);
  if (map !== undefined) sight.requireResource(map);
}

/** YANG has no undefined leaf and no empty list, and its strings cannot hold all that a user's file may. */
function asYang(value: unknown): Value {
  if (typeof value === 'string') return yangString(value);
  if (Array.isArray(value)) return value.map(asYang);
  if (typeof value !== 'object') return value as Value;
  const isPresent = (member: unknown) => (Array.isArray(member) ? member.length > 0 : member !== undefined);
  const members = Object.entries(value!).filter(([, member]) => isPresent(member));
  return Object.fromEntries(members.map(([name, member]) => [name, asYang(member)]));
}
