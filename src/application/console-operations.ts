// Implements the rpcs of altod-console: checks what the user may read, asks the analysis, and returns YANG data.
import { costAxes, costWindow, type MatrixInput, type WindowInput } from '../analysis/costs.js';
import type { ExplainRequest } from '../analysis/explain/explain.js';
import type { Visibility } from '../analysis/explain/scope.js';
import { lookUpAddresses, type LookupInput } from '../analysis/lookup.js';
import type { ViewableOutput } from '../analysis/outputs.js';
import type { Builder } from '../engine/builder.js';
import type { Operation, ReadRights } from '../management/application.js';
import { entryPath } from '../plan/paths.js';
import { yangString } from '../stats/yang-state.js';
import type { Tree, Value } from '../yang/tree.js';
import { AuthorizedView } from './authorized-view.js';

type TopologyInput = { source: string; 'network-map'?: string };
type RouteInput = Required<TopologyInput> & { from: string; to: string };

/** Returns the handlers of the rpcs, by qualified name. */
export function consoleOperations(builder: Builder): Map<string, Operation> {
  const rpc = <Input>(
    name: string,
    answer: (view: AuthorizedView, input: Input, rights: ReadRights) => object,
  ): [string, Operation] => [
    `altod-console:${name}`,
    async call => asYang(await answer(new AuthorizedView(builder, call), call.input as Input, call)) as Tree,
  ];
  return new Map([
    rpc('list-viewable', view => viewableIds(builder, view)),
    rpc('get-topology', (view, input: TopologyInput) => {
      requireTopology(view, input);
      return builder.call('topology', input.source, input['network-map']);
    }),
    rpc('get-route', (view, input: RouteInput) => {
      requireTopology(view, input);
      return builder.call('route', input.source, input['network-map'], [input.from, input.to]);
    }),
    rpc('get-cost-axes', (view, input: MatrixInput) => {
      view.requireResource(input.resource);
      return costAxes(view.snapshot, input, Date.now());
    }),
    rpc('get-cost-window', (view, input: WindowInput) => {
      view.requireResource(input.resource);
      return costWindow(view.snapshot, input, Date.now());
    }),
    rpc('look-up', (view, input: LookupInput) =>
      lookUpAddresses(view.snapshot, id => view.isVisible(id), input, Date.now()),
    ),
    rpc('explain', (view, input: ExplainRequest, rights) =>
      builder.call('explain', input, visibilityOf(builder, view, rights)),
    ),
  ]);
}

function viewableIds({ plan }: Builder, view: AuthorizedView): Required<ViewableOutput> {
  return {
    source: (plan?.sources ?? []).map(({ id }) => id).filter(id => view.isSourceVisible(id)),
    resource: [...view.snapshot.resources.keys()].filter(id => view.isVisible(id)),
  };
}

/** The build thread knows no access rules, so it is told what it may show. */
function visibilityOf(builder: Builder, view: AuthorizedView, rights: ReadRights): Visibility {
  const { source: sources, resource: resources } = viewableIds(builder, view);
  return {
    resources,
    sources,
    overrides: sources.filter(id => rights.mayReadAll(`${entryPath('data-source', id)}/altod-source:overrides`)),
  };
}

function requireTopology(view: AuthorizedView, { source, 'network-map': map }: TopologyInput): void {
  view.requireSource(source);
  if (map !== undefined) view.requireResource(map);
}

/** Drops undefined members and empty lists, which YANG cannot express, and cleans the characters that it forbids. */
export function asYang(value: unknown): Value {
  if (typeof value === 'string') return yangString(value);
  if (Array.isArray(value)) return value.map(asYang);
  if (typeof value !== 'object') return value as Value;
  const isPresent = (member: unknown) => (Array.isArray(member) ? member.length > 0 : member !== undefined);
  const members = Object.entries(value!).filter(([, member]) => isPresent(member));
  return Object.fromEntries(members.map(([name, member]) => [name, asYang(member)]));
}
