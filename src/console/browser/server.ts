// Reads the server's configuration and state. Access rules may hide any leaf but a key, so most fields are optional.
import { localName } from './format.js';
import { DATA, contentOf, send, type Tree } from './restconf.js';
import type { Tone } from './widgets.js';

const ALTO = 'ietf-alto:alto';
export const REVISIONS = 'altod-system:system/revisions';

type Leaves<Name extends string> = Partial<Record<Name, string>>;
type Warned = { warning?: string[] };

export type Source = Leaves<'source-type'> & {
  'source-id': string;
  'source-params'?: Record<string, Tree>;
  'altod-stats:source-status'?: Leaves<
    'health' | 'last-success' | 'last-error' | 'format' | 'dataset' | 'records' | 'skipped-records'
  > & { 'served-dataset'?: { kind: string; records?: string }[] } & Warned;
};

export type Resource = Leaves<'resource-type' | 'description'> & {
  'resource-id': string;
  dependency?: string[];
  'altod-stats:resource-status'?: Leaves<'error' | 'tag' | 'last-change' | 'skipped-records'> &
    Warned & { ready?: boolean };
  'ietf-alto-stats:resource-level-stats'?: Leaves<'num-res-req' | 'num-res-fail' | 'res-mem-size'>;
};

export type CostType = Leaves<'cost-mode' | 'cost-metric'> & { 'cost-type-name': string };

interface ServerData {
  'cost-type'?: CostType[];
  'data-source'?: Source[];
  resource?: Resource[];
  'altod-listener:maintenance'?: Leaves<'redirect'>;
  'altod-stats:server-status'?: Leaves<'version' | 'start-time' | 'store-error'> & { 'directory-url'?: string[] };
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
  costTypes: CostType[];
  sources: Source[];
  resources: Resource[];
  status: NonNullable<ServerData['altod-stats:server-status']>;
  maintenance: ServerData['altod-listener:maintenance'];
  totals: NonNullable<ServerData['ietf-alto-stats:server-level-stats']>;
  revisions: Revisions;
}

interface Datastore {
  [ALTO]?: { 'alto-server'?: ServerData };
  'altod-system:system'?: { revisions?: Revisions };
}

/** The configuration as it was last fetched. */
let cached: { etag: string; data: Datastore } | undefined;

/** The configuration may be large, so it is fetched again only when its entity-tag has changed. */
async function readConfig(): Promise<Datastore> {
  const headers = cached && { 'if-none-match': cached.etag };
  const response = await send(DATA, { query: { content: 'config', fields: ALTO }, headers });
  if (response.status !== 304) cached = { etag: response.headers.get('etag')!, data: await contentOf(response) };
  return cached!.data;
}

/**
 * Reads from the root of the datastore, because a request that names a hidden node would add a denial to the audit log
 * on every poll.
 */
export async function readServer(): Promise<ServerState> {
  const query = { content: 'nonconfig', fields: `${ALTO};${REVISIONS}(current;pending-confirmation)` };
  const [configData, stateData] = await Promise.all([readConfig(), send(DATA, { query }).then(contentOf<Datastore>)]);
  const config = configData[ALTO]?.['alto-server'] ?? {};
  const state = stateData[ALTO]?.['alto-server'] ?? {};
  return {
    time: performance.now(),
    costTypes: config['cost-type'] ?? [],
    sources: mergeByKey('source-id', config['data-source'], state['data-source']),
    resources: mergeByKey('resource-id', config.resource, state.resource),
    status: state['altod-stats:server-status'] ?? {},
    maintenance: config['altod-listener:maintenance'],
    totals: state['ietf-alto-stats:server-level-stats'] ?? {},
    revisions: stateData['altod-system:system']?.revisions ?? {},
  };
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

export function algorithmOf(resource: Resource): { name?: string; sources: string[] } {
  const [name, params] = Object.entries(paramsOf(resource)).find(isAlgorithm) ?? [];
  const sources = ['source', 'topology', 'routes'].flatMap(leaf => (params as Tree | undefined)?.[leaf] ?? []);
  return { name: name && localName(name), sources: [...new Set(sources as string[])] };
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

/** A warning about a resource or a source, in the form that a dry run gives. */
export type Warning = Leaves<'resource-id' | 'source-id'> & { message: string };

export function warningsOf({ sources, resources }: ServerState): Warning[] {
  const listed = (subject: Omit<Warning, 'message'>, { warning = [] }: Warned = {}) =>
    warning.map(message => ({ ...subject, message }));
  return [
    ...sources.flatMap(entry => listed({ 'source-id': entry['source-id'] }, entry['altod-stats:source-status'])),
    ...resources.flatMap(entry =>
      listed({ 'resource-id': entry['resource-id'] }, entry['altod-stats:resource-status']),
    ),
  ];
}

/** The health of a source or resource, as a badge shows it. */
export interface Health {
  tone: Tone;
  label: string;
  cause?: string;
}

const UNKNOWN: Health = { tone: 'plain', label: 'unknown' };
const TONES: Record<string, Tone> = { healthy: 'good', waiting: 'warn', stale: 'warn', failed: 'bad' };

export function sourceHealth({ 'altod-stats:source-status': status }: Source): Health {
  if (!status?.health) return UNKNOWN;
  const cause = status.health === 'healthy' ? undefined : status['last-error'];
  return { tone: TONES[status.health], label: status.health, cause };
}

export function resourceHealth({ 'altod-stats:resource-status': status }: Resource): Health {
  if (status?.ready === undefined) return UNKNOWN;
  if (status.ready) return { tone: 'good', label: 'ready' };
  return status.error ? { tone: 'bad', label: 'failed', cause: status.error } : { tone: 'warn', label: 'waiting' };
}
