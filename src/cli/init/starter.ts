// Builds the configuration that "altod init" writes: it serves whatever the given files and routers allow.
import { isCollection, isScalar, visit } from 'yaml';
import { yamlDocument } from '../../config/yaml.js';
import type { CostTable, Dataset, Topology } from '../../model/dataset.js';
import { COST_METRICS } from '../../sources/formats/table/costs.js';
import { InputError } from '../../support/errors.js';
import type { HostPort } from '../../support/host-port.js';
import type { JsonObject } from '../../support/json.js';
import type { RouterFeed } from './routers.js';

/** One dataset of a file. A file that holds routes and a topology has two entries, with one id. */
export interface DataFile {
  id: string;
  dataset: Dataset;
  /** The content of the source's altod-source:file container. */
  params: JsonObject;
}

/** A table that loses half of its rows at once is more often a failed export than a real change. */
const MAX_SHRINK_PERCENT = 50;
/** The columns that may name the PIDs, in order of preference. */
const PID_COLUMNS = ['pid', 'origin-as', 'country', 'asn'];

export const hasPrefixes = (dataset: Dataset): boolean =>
  dataset.kind === 'prefix-table' ||
  (dataset.kind === 'topology' && dataset.nodes.some(node => node.prefixes.length > 0));

/** Returns a CSV template for data that has no prefixes, with one documentation prefix for each node or PID. */
export function placeholderPrefixes(sites: Topology | CostTable): string {
  const names = sites.kind === 'topology' ? sites.nodes.map(({ label }) => label) : sites.names;
  const rows = [...new Set(names)].slice(0, 0xffff).map((label, at) => {
    return `2001:db8:${(at + 1).toString(16)}::/48,"${label.replaceAll('"', '""')}"\n`;
  });
  return `# Replace these with the prefixes that each node serves.\nprefix,pid\n${rows.join('')}`;
}

/** Returns YAML for a network map, a PID lookup, an update stream, and costs if any file gives them. */
export function starterConfig(
  files: DataFile[],
  feed: RouterFeed | undefined,
  { host, port }: HostPort,
  groupBy: string | undefined,
): string {
  const topology = topologySource(files, feed, groupBy);
  const costs = costsOf(files, topology);
  const paramsOfFiles = new Map(files.map(({ id, params }) => [id, params]));
  const maps = ['network', ...(costs ? ['costs'] : [])];
  const server = {
    listen: { http: { 'tcp-server-parameters': { 'local-bind': [{ 'local-address': host, 'local-port': port }] } } },
    'cost-type': costs?.metrics.map(metric => ({
      'cost-type-name': metric,
      'cost-mode': costs.mode,
      'cost-metric': metric,
    })),
    'data-source': [
      ...[...paramsOfFiles].map(([id, params]) => source(id, 'file', { ...params, 'max-shrink': MAX_SHRINK_PERCENT })),
      ...(feed ? [source(feed.id, feed.transport, feed.params)] : []),
    ],
    resource: [
      resource('network', 'network-map', undefined, networkMapAlgorithm(files, feed, topology, groupBy)),
      resource('pid', 'endpoint-prop', ['network'], {
        'prop-type': ['network.pid'],
        'altod-algorithm:from-dependency': {},
      }),
      ...(costs ? costResources(costs) : []),
      resource('updates', 'update', maps, { 'altod-algorithm:stream': {} }),
    ],
  };
  return asYaml({ 'ietf-alto:alto': { 'alto-server': server } });
}

/** The id of the source of the topology. Routers are expected to export one, unless their routes are to be grouped. */
export function topologySource(
  files: DataFile[],
  feed: RouterFeed | undefined,
  groupBy: string | undefined,
): string | undefined {
  return files.find(({ dataset }) => dataset.kind === 'topology')?.id ?? (groupBy === undefined ? feed?.id : undefined);
}

function source(id: string, transport: string, params: JsonObject): object {
  const type = `altod-source:${transport}`;
  return { 'source-id': id, 'source-type': type, 'source-params': { [type]: params } };
}

function resource(id: string, type: string, dependency: string[] | undefined, params: object): object {
  return { 'resource-id': id, 'resource-type': type, dependency, [`alto-${type.replace('-', '')}-params`]: params };
}

/** Routes are placed at the routers of their next hops where that is possible, and else grouped by a column. */
function networkMapAlgorithm(
  files: DataFile[],
  feed: RouterFeed | undefined,
  topology: string | undefined,
  groupBy: string | undefined,
): object {
  const sources = files.filter(({ dataset }) => hasPrefixes(dataset));
  const idsOf = (chosen: DataFile[]) => [...new Set([...(feed ? [feed] : []), ...chosen].map(({ id }) => id))];
  if (idsOf(sources).length === 0)
    throw new InputError('a network map needs prefixes: add a prefix table or a topology');
  const tables = sources.flatMap(({ dataset }) =>
    dataset.kind === 'prefix-table' ? [[...dataset.columns.keys()]] : [],
  );
  const inAll = (name: string) => tables.every(columns => columns.some(column => column.toLowerCase() === name));
  const routes = idsOf(sources.filter(({ dataset }) => dataset.kind === 'prefix-table'));
  const resolvesNextHops = idsOf(sources).some(id => id === topology) && inAll('next-hop');
  if (groupBy === undefined && resolvesNextHops && (feed || !inAll('pid')))
    return { 'altod-algorithm:from-topology': { topology, routes } };
  if (groupBy === undefined && feed)
    throw new InputError(
      "routes need a topology with its routers' prefixes, and tables with next hops; or give --group-by",
    );
  const column = groupBy ?? PID_COLUMNS.find(inAll) ?? tables[0][0];
  // The nodes of a topology do not have the columns of the routers' routes.
  const grouped = feed ? routes : idsOf(sources);
  return { 'altod-algorithm:from-source': { source: grouped, 'group-by': column === 'pid' ? undefined : column } };
}

interface Costs {
  metrics: string[];
  mode: string;
  algorithm: object;
}

/** Chooses where the costs come from. A cost table is preferred to shortest paths on a topology. */
function costsOf(files: DataFile[], topology: string | undefined): Costs | undefined {
  for (const { id, dataset } of files) {
    if (dataset.kind !== 'cost-table') continue;
    const metrics = COST_METRICS.filter(metric => dataset.metrics.has(metric));
    if (metrics.length === 0)
      throw new InputError(`the cost table ${id} has none of the columns ${COST_METRICS.join(' ')}`);
    const algorithm = { 'altod-algorithm:from-source': { source: [id] } };
    return { metrics, mode: dataset.ordinal ? 'ordinal' : 'numerical', algorithm };
  }
  if (topology === undefined) return undefined;
  const algorithm = { 'altod-algorithm:shortest-path': { source: topology } };
  return { metrics: ['routingcost', 'hopcount'], mode: 'numerical', algorithm };
}

function costResources({ metrics, algorithm }: Costs): object[] {
  return [
    resource('costs', 'cost-map', ['network'], { 'cost-type-name': [metrics[0]], ...algorithm }),
    resource('lookup', 'endpoint-cost', ['network'], {
      'cost-type-name': metrics,
      'cost-constraints': true,
      ...algorithm,
    }),
  ];
}

function asYaml(config: object): string {
  const document = yamlDocument(config);
  document.commentBefore = ' "altod validate" checks this file, and "altod schema" shows all that it can hold.';
  visit(document, {
    Seq(_, list) {
      list.flow = list.items.every(isScalar);
      for (const entry of list.items.slice(1))
        if (isCollection(entry)) entry.spaceBefore = entry.items.length > 3 || undefined;
    },
  });
  return document.toString({ flowCollectionPadding: false });
}
