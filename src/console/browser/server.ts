// The server's configuration and state, as far as the user may read them. Any leaf but a key may be hidden.
import { localName } from './format.js';
import { DATA, contentOf, send, type Tree } from './restconf.js';

const ALTO = 'ietf-alto:alto';
export const REVISIONS = 'altod-system:system/revisions';

type Leaves<Name extends string> = Partial<Record<Name, string>>;

export type Source = Leaves<'source-type'> & {
  'source-id': string;
  'source-params'?: Record<string, Tree>;
  'altod-stats:source-status'?: Leaves<
    'health' | 'last-success' | 'last-error' | 'format' | 'dataset' | 'records' | 'skipped-records'
  >;
};

export type Resource = Leaves<'resource-type' | 'description'> & {
  'resource-id': string;
  dependency?: string[];
  'altod-stats:resource-status'?: Leaves<'error' | 'tag' | 'last-change' | 'skipped-records'> & { ready?: boolean };
  'ietf-alto-stats:resource-level-stats'?: Leaves<'num-res-req' | 'num-res-fail' | 'res-mem-size'>;
};

export type CostType = Leaves<'cost-mode' | 'cost-metric'> & { 'cost-type-name': string };

interface ServerData {
  'cost-type'?: CostType[];
  'data-source'?: Source[];
  resource?: Resource[];
  'altod-stats:server-status'?: Leaves<'version' | 'start-time' | 'store-error'> & { 'directory-url'?: string[] };
  'ietf-alto-stats:server-level-stats'?: Leaves<'num-total-req' | 'num-total-fail'>;
}

export interface Revisions {
  current?: number;
  'pending-confirmation'?: Leaves<'user' | 'deadline'> & { 'revert-to'?: number };
}

export interface Server {
  /** When it was read, on the page's clock in milliseconds. */
  time: number;
  costTypes: CostType[];
  sources: Source[];
  resources: Resource[];
  status: NonNullable<ServerData['altod-stats:server-status']>;
  totals: NonNullable<ServerData['ietf-alto-stats:server-level-stats']>;
  revisions: Revisions;
}

interface Datastore {
  [ALTO]?: { 'alto-server'?: ServerData };
  'altod-system:system'?: { revisions?: Revisions };
}

let known: { etag: string; data: Datastore } | undefined;

/** The configuration may be large, so it is only sent again when it has changed. */
async function readConfig(): Promise<Datastore> {
  const headers = known && { 'if-none-match': known.etag };
  const response = await send(DATA, { query: { content: 'config', fields: ALTO }, headers });
  if (response.status !== 304) known = { etag: response.headers.get('etag')!, data: await contentOf(response) };
  return known!.data;
}

/** From the top of the datastore: to ask for a hidden node by name would add a refusal to the audit log each time. */
export async function readServer(): Promise<Server> {
  const query = { content: 'nonconfig', fields: `${ALTO};${REVISIONS}(current;pending-confirmation)` };
  const both = await Promise.all([readConfig(), send(DATA, { query }).then(contentOf<Datastore>)]);
  const [config, state] = both.map(data => data[ALTO]?.['alto-server'] ?? {});
  return {
    time: performance.now(),
    costTypes: config['cost-type'] ?? [],
    sources: joined('source-id', config['data-source'], state['data-source']),
    resources: joined('resource-id', config.resource, state.resource),
    status: state['altod-stats:server-status'] ?? {},
    totals: state['ietf-alto-stats:server-level-stats'] ?? {},
    revisions: both[1]['altod-system:system']?.revisions ?? {},
  };
}

function joined<Entry>(key: keyof Entry, config: Entry[] = [], state: Entry[] = []): Entry[] {
  const stateOf = new Map(state.map(entry => [entry[key], entry]));
  return config.map(entry => ({ ...entry, ...stateOf.get(entry[key]) }));
}

export const typeOf = (resource: Resource): string => localName(resource['resource-type'] ?? '');

/** Changes with the resource's data. */
export const tagOf = (resource?: Resource): string | undefined => resource?.['altod-stats:resource-status']?.tag;

/** The container of its type, such as alto-costmap-params. */
export function paramsOf(resource: Resource): Tree {
  return (Object.entries(resource).find(([name]) => name.endsWith('-params'))?.[1] ?? {}) as Tree;
}

const isAlgorithm = ([name, value]: [string, unknown]) =>
  name.includes(':') && typeof value === 'object' && !Array.isArray(value);

export function algorithmOf(resource: Resource): { name?: string; sources: string[] } {
  const [name, params] = Object.entries(paramsOf(resource)).find(isAlgorithm) ?? [];
  return { name: name && localName(name), sources: [(params as Tree | undefined)?.source ?? []].flat() as string[] };
}

/** Those that give one number for a pair of PIDs. */
export function matrixTypesOf({ costTypes }: Server, resource: Resource): string[] {
  const isPath = (name: string) =>
    costTypes.some(type => type['cost-type-name'] === name && type['cost-mode']?.endsWith('array'));
  const names = (resource.dependency && paramsOf(resource)['cost-type-name']) as string[] | undefined;
  return names?.filter(name => !isPath(name)) ?? [];
}

export const isTopology = (source: Source): boolean => source['altod-stats:source-status']?.dataset === 'topology';
