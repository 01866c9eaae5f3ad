// Tells how healthy a source or resource is, and why the data that a view shows is missing or stale.
import type { Child } from './dom.js';
import { formatTime } from './format.js';
import { algorithmOf, type Resource, type ServerState, type Source } from './server.js';
import { notice, type Tone } from './widgets.js';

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

export function resourceHealth(server: ServerState, resource: Resource): Health {
  const { ready, error } = resource['altod-stats:resource-status'] ?? {};
  if (ready === undefined) return UNKNOWN;
  if (error) return { tone: 'bad', label: 'failed', cause: error };
  const sources = sourcesBehind(server, [resource]);
  if (!ready) {
    const missing = sources.filter(hasNoData).map(source => source['source-id']);
    return { tone: 'warn', label: 'waiting', cause: missing.length > 0 ? `for ${missing.join(', ')}` : undefined };
  }
  const stale = sources.filter(isStale).map(source => source['source-id']);
  if (stale.length === 0) return { tone: 'good', label: 'ready' };
  return { tone: 'warn', label: 'ready', cause: `with stale data of ${stale.join(', ')}` };
}

export const isStale = (source: Source): boolean => sourceHealth(source).label === 'stale';
export const hasNoData = (source: Source): boolean => ['waiting', 'failed'].includes(sourceHealth(source).label);
export const isNotReady = (resource: Resource): boolean => resource['altod-stats:resource-status']?.ready === false;

/** Returns the resources, and all that they depend on. */
function withDependencies(server: ServerState, resources: Resource[]): Resource[] {
  const found = new Set(resources);
  for (const { dependency = [] } of found) {
    for (const id of dependency) if (server.resourceById.has(id)) found.add(server.resourceById.get(id)!);
  }
  return [...found];
}

export function sourcesBehind(server: ServerState, resources: Resource[]): Source[] {
  const ids = new Set(withDependencies(server, resources).flatMap(resource => algorithmOf(resource).sources));
  return server.sources.filter(source => ids.has(source['source-id']));
}

function whyNoData(source: Source): string {
  const { label, cause } = sourceHealth(source);
  const state = label === 'failed' ? 'has failed' : 'has given no data yet';
  return `source ${source['source-id']} ${state}${cause ? `: ${cause}` : ''}`;
}

function whyNotReady(server: ServerState, resource: Resource): string {
  const errors = withDependencies(server, [resource]).flatMap(each => {
    const error = each['altod-stats:resource-status']?.error;
    return error ? `${each['resource-id']} cannot be built: ${error}` : [];
  });
  const missing = sourcesBehind(server, [resource]).filter(hasNoData);
  return [...errors, ...missing.map(source => `the ${whyNoData(source)}`)].join('; ') || 'it waits for data';
}

/** Says which of the resources and sources that a view draws on have no data or stale data, and why. */
export function dataNotices(server: ServerState, resources: Resource[], sources: Source[] = []): Child {
  const idsByCause = new Map<string, string[]>();
  for (const resource of resources.filter(isNotReady)) {
    const cause = whyNotReady(server, resource);
    idsByCause.set(cause, [...(idsByCause.get(cause) ?? []), resource['resource-id']]);
  }
  const behind = sourcesBehind(server, resources);
  const unexplained = sources.filter(source => hasNoData(source) && !behind.includes(source));
  return [
    [...idsByCause].map(([cause, ids]) => {
      const subject = ids.length === 1 ? `The resource ${ids[0]} is` : `The resources ${ids.join(', ')} are`;
      return notice('bad', `${subject} not ready: ${cause}`);
    }),
    unexplained.map(source => notice('bad', `The ${whyNoData(source)}`)),
    [...new Set([...sources, ...behind])].filter(isStale).map(staleNotice),
  ];
}

function staleNotice(source: Source): HTMLElement {
  const { 'data-time': time, 'last-error': cause } = source['altod-stats:source-status'] ?? {};
  const age = time ? `, from ${formatTime(time)}` : '';
  return notice('warn', `The data of the source ${source['source-id']} is stale${age}${cause ? `: ${cause}` : '.'}`);
}
