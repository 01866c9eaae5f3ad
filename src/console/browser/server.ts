// Reads the server's configuration and state. Access rules may hide any leaf but a key, so most fields are optional.
import type { ViewableOutput } from '../../analysis/outputs.js';
import { localName } from './format.js';
import type { Instances } from './model/instance-status.js';
import type { Warned } from './model/warnings.js';
import { DATA, ResponseError, contentOf, invoke, send, type Tree } from './restconf.js';

const ALTO = 'ietf-alto:alto';
const INSTANCES = 'altod-replicas:instances';
export const SYSTEM = 'altod-system:system';
export const REVISIONS = `${SYSTEM}/revisions`;

type Leaves<Name extends string> = Partial<Record<Name, string>>;

export type Neighbor = Leaves<
  'state' | 'last-change' | 'last-error' | 'router-id' | 'received-updates' | 'bad-records'
> & { address: string; 'remote-as'?: number; family?: { name: string; whole?: boolean; routes?: string }[] };

export type Source = Leaves<'source-type'> & {
  'source-id': string;
  'source-params'?: Record<string, Tree>;
  'altod-source:overrides'?: {
    node?: (Leaves<'state' | 'description'> & { name: string })[];
    link?: (Leaves<'description'> & { from: string; to: string; down?: boolean; metric?: number | string })[];
  };
  'altod-stats:source-status'?: Warned &
    Leaves<'health' | 'data-time' | 'last-success' | 'last-error' | 'format' | 'dataset'> &
    Leaves<'records' | 'skipped-records'> & {
      'awaits-acceptance'?: boolean;
      'served-dataset'?: { kind: string; records?: string }[];
      neighbor?: Neighbor[];
    };
};

export type Resource = Leaves<'resource-type' | 'description'> & {
  'resource-id': string;
  dependency?: string[];
  'accepted-role'?: string[];
  'altod-stats:resource-status'?: Leaves<'error' | 'tag' | 'last-change' | 'skipped-records'> &
    Warned & { ready?: boolean; subscription?: { client?: string[] }[] };
  'ietf-alto-stats:resource-level-stats'?: Leaves<'num-res-req' | 'num-res-fail' | 'res-mem-size'>;
};

type Client = Leaves<'requests' | 'failures'> & { 'client-id': string };
type Role = { 'role-name': string; client?: string[] };
export type CostType = Leaves<'cost-mode' | 'cost-metric'> & { 'cost-type-name': string };

interface ServerData {
  'cost-type'?: CostType[];
  'data-source'?: Source[];
  resource?: Resource[];
  'auth-client'?: Client[];
  role?: Role[];
  'altod-listener:maintenance'?: Leaves<'redirect'>;
  'altod-stats:server-status'?: Leaves<'version' | 'start-time' | 'store-error'> & {
    revision?: number;
    'directory-url'?: string[];
    client?: Client[];
  };
  'ietf-alto-stats:server-level-stats'?: Leaves<'num-total-req' | 'num-total-fail'>;
}

export interface Revisions {
  current?: number;
  'pending-confirmation'?: Leaves<'user' | 'deadline'> & { 'revert-to'?: number };
}

/** The result of one poll: the configuration of each source and resource, merged with its state. */
export interface ServerState {
  /** When the state was read, in milliseconds on the page's clock. */
  time: number;
  /** It changes with every commit, and when the daemon restarts. */
  configVersion: string;
  costTypes: CostType[];
  sources: Source[];
  resources: Resource[];
  resourceById: Map<string, Resource>;
  /** Those whose data the user may see. That takes more rights than it takes to list them. */
  viewable: { sources: Source[]; resources: Resource[] };
  clients: Client[];
  roles: Role[];
  status: NonNullable<ServerData['altod-stats:server-status']>;
  maintenance: ServerData['altod-listener:maintenance'];
  totals: NonNullable<ServerData['ietf-alto-stats:server-level-stats']>;
  revisions: Revisions;
  instances?: Partial<Instances>;
}

interface Datastore {
  [ALTO]?: { 'alto-server'?: ServerData };
  [SYSTEM]?: { revisions?: Revisions; [INSTANCES]?: Partial<Instances> };
}

let cachedConfig: { etag: string; data: Datastore } | undefined;
let cachedViewable: { configVersion: string; ids: ViewableOutput } | undefined;

/** The configuration may be large, so it is fetched again only when its entity-tag has changed. */
async function readConfig(signal: AbortSignal): Promise<{ etag: string; data: Datastore }> {
  const known = cachedConfig;
  const headers = known && { 'if-none-match': known.etag };
  const response = await send(DATA, { query: { content: 'config', fields: ALTO }, headers, signal });
  if (known && response.status === 304) return known;
  cachedConfig = { etag: response.headers.get('etag')!, data: await contentOf(response) };
  return cachedConfig;
}

/** A user who may not call the console's rpcs may view nothing. */
async function readViewable(configVersion: string, signal: AbortSignal): Promise<ViewableOutput> {
  if (cachedViewable?.configVersion === configVersion) return cachedViewable.ids;
  const ids = await invoke<ViewableOutput>('altod-console:list-viewable', {}, signal).catch(error => {
    if (error instanceof ResponseError && error.status === 403) return {};
    throw error;
  });
  cachedViewable = { configVersion, ids };
  return ids;
}

/**
 * Reads from the root of the datastore, because a request that names a hidden node would add a denial to the audit log
 * on every poll.
 */
export async function readServer(signal: AbortSignal): Promise<ServerState> {
  const fields = `${ALTO};${SYSTEM}(revisions(current;pending-confirmation);${INSTANCES})`;
  const [{ etag, data: configData }, stateData] = await Promise.all([
    readConfig(signal),
    send(DATA, { query: { content: 'nonconfig', fields }, signal }).then(contentOf<Datastore>),
  ]);
  const time = performance.now();
  const config = configData[ALTO]?.['alto-server'] ?? {};
  const state = stateData[ALTO]?.['alto-server'] ?? {};
  const status = state['altod-stats:server-status'] ?? {};
  const { revisions: readable, [INSTANCES]: instances } = stateData[SYSTEM] ?? {};
  // The status names the revision too, so the editor follows commits for a user who may not read the history.
  const revisions: Revisions = { current: status.revision, ...readable };
  const sources = mergeByKey('source-id', config['data-source'], state['data-source']);
  const resources = mergeByKey('resource-id', config.resource, state.resource);
  const configVersion = `${etag} ${revisions.current} ${status['start-time']}`;
  const viewable = sources.length + resources.length > 0 ? await readViewable(configVersion, signal) : {};
  return {
    time,
    configVersion,
    costTypes: config['cost-type'] ?? [],
    sources,
    resources,
    resourceById: new Map(resources.map(resource => [resource['resource-id'], resource])),
    viewable: {
      sources: sources.filter(source => viewable.source?.includes(source['source-id'])),
      resources: resources.filter(resource => viewable.resource?.includes(resource['resource-id'])),
    },
    clients: mergeByKey('client-id', config['auth-client'], status.client),
    roles: config.role ?? [],
    status,
    maintenance: config['altod-listener:maintenance'],
    totals: state['ietf-alto-stats:server-level-stats'] ?? {},
    revisions,
    instances,
  };
}

/** Returns a text that changes whenever the configuration or any served data does. */
export function dataVersionOf({ configVersion, resources, sources }: ServerState): string {
  const times = sources.map(source => source['altod-stats:source-status']?.['data-time']);
  return JSON.stringify([configVersion, resources.map(tagOf), times]);
}

function mergeByKey<Entry>(key: keyof Entry, config: Entry[] = [], state: Entry[] = []): Entry[] {
  const stateOf = new Map(state.map(entry => [entry[key], entry]));
  return config.map(entry => ({ ...entry, ...stateOf.get(entry[key]) }));
}

export const typeOf = (resource: Resource): string => localName(resource['resource-type'] ?? '');

/** Returns the version tag, which changes whenever the resource's data does. */
export const tagOf = (resource?: Resource): string | undefined => resource?.['altod-stats:resource-status']?.tag;

/** Returns the container that holds the parameters of the resource's type, such as alto-costmap-params. */
export function paramsOf(resource: Resource): Tree {
  return (Object.entries(resource).find(([name]) => name.endsWith('-params'))?.[1] ?? {}) as Tree;
}

const isAlgorithm = ([name, value]: [string, unknown]) =>
  name.includes(':') && typeof value === 'object' && !Array.isArray(value);

/** "topology" is the source that must give one, if the algorithm needs that. */
export function algorithmOf(resource: Resource): { name?: string; sources: string[]; topology?: string } {
  const [member, value] = Object.entries(paramsOf(resource)).find(isAlgorithm) ?? [];
  const params = (value ?? {}) as Record<string, string | string[] | undefined>;
  const name = member && localName(member);
  const sources = ['source', 'topology', 'routes'].flatMap(leaf => params[leaf] ?? []);
  const topology = (name === 'shortest-path' ? params.source : params.topology) as string | undefined;
  return { name, sources: [...new Set(sources)], topology };
}

/** Returns the resource's cost types that give one number for each pair of PIDs. Path vectors do not. */
export function matrixTypesOf({ costTypes }: ServerState, resource: Resource): string[] {
  const isPath = (name: string) =>
    costTypes.some(type => type['cost-type-name'] === name && type['cost-mode']?.endsWith('array'));
  const names = (resource.dependency && paramsOf(resource)['cost-type-name']) as string[] | undefined;
  return names?.filter(name => !isPath(name)) ?? [];
}

/** The kinds of the source's datasets that have records, or else its main kind. */
export function datasetsOf({ 'altod-stats:source-status': status }: Source): string[] {
  const filled = status?.['served-dataset']?.filter(({ records }) => records !== '0').map(({ kind }) => kind) ?? [];
  return filled.length === 0 && status?.dataset ? [status.dataset] : filled;
}

export const isTopology = (source: Source): boolean => datasetsOf(source).includes('topology');
