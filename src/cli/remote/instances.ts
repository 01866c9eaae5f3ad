// Reads how far a daemon and its replicas have got with the configuration, and waits for a change to take effect.
import { setTimeout as sleep } from 'node:timers/promises';
import type { InstanceStatus, Instances } from '../../model/instance-status.js';
import { InputError } from '../../support/errors.js';
import { DataError } from '../../yang/error.js';
import { parsePath } from '../../yang/path.js';
import type { DaemonClient } from './client.js';
import { readRevisions } from './revisions.js';

const INSTANCES = '/altod-system:system/altod-replicas:instances';
const POLL_MS = 200;

/** Returns undefined if the access rules hide them, or if the daemon is of a release that has none. */
async function readInstances(daemon: DaemonClient): Promise<Instances | undefined> {
  try {
    const instances = (await daemon.read(parsePath(daemon.schema, INSTANCES))) as Partial<Instances>;
    return instances.local && (instances as Instances);
  } catch (error) {
    if (error instanceof DataError && error.tag !== 'resource-denied') return undefined;
    throw error;
  }
}

/** Reads the instances once no source that a commit has changed is still within the timeout of its first reading. */
export async function readSettledInstances(daemon: DaemonClient): Promise<Instances | undefined> {
  for (;;) {
    const instances = await readInstances(daemon);
    if (!instances?.local.source?.some(source => source['reading-due'])) return instances;
    await sleep(POLL_MS);
  }
}

/** Waits until the revision is in effect everywhere. Returns what stands in the way, which is nothing on success. */
export async function waitForRevision(daemon: DaemonClient, revision: number, seconds: number): Promise<string[]> {
  const deadline = performance.now() + seconds * 1000;
  let touched: Set<string> | undefined;
  for (; ; await sleep(POLL_MS)) {
    let obstacles: string[];
    try {
      const instances = await readInstances(daemon);
      if (instances?.local.revision === undefined)
        return ['The daemon does not tell this user how far the change has got.'];
      const { local } = instances;
      touched ??= sourcesChangedSince(local, revision);
      const replacement = await findReplacement(daemon, local, revision, touched);
      if (replacement) return [replacement];
      obstacles = obstaclesTo(revision, touched, instances);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      obstacles = [`The daemon cannot be asked: ${error.message.split('\n')[0]}`];
    }
    // A source or a replica that has failed tries again, so a failure is final only at the deadline.
    if (obstacles.length === 0 || performance.now() >= deadline) return obstacles;
  }
}

function sourcesChangedSince({ source = [] }: InstanceStatus, revision: number): Set<string> {
  return new Set(
    source.filter(each => (each['since-revision'] ?? revision) >= revision).map(each => each['source-id']),
  );
}

/** A later revision may have made everything healthy by taking the change back. That is no success of this one. */
async function findReplacement(
  daemon: DaemonClient,
  local: InstanceStatus,
  revision: number,
  touched: Set<string>,
): Promise<string | undefined> {
  if (local.revision === revision) return undefined;
  const { revision: history = [] } = await readRevisions(daemon, { history: true });
  const undo = history.find(({ number, origin }) => number > revision && /^(rollback|confirm-timeout)$/.test(origin));
  if (undo) return `Revision ${undo.number} (${undo.origin}) has replaced it.`;
  const kept = local.source?.filter(each => (each['since-revision'] ?? revision) <= revision) ?? [];
  const changed = [...touched].find(id => !kept.some(each => each['source-id'] === id));
  return changed && `A later revision has changed the source ${changed} again.`;
}

function obstaclesTo(revision: number, touched: Set<string>, { local, replicas }: Instances): string[] {
  const obstacles = replicas?.error ? [`The other replicas are not known: ${replicas.error}`] : [];
  for (const instance of [local, ...(replicas?.replica ?? [])]) {
    const { name, revision: served, error, incomplete, source: sources = [] } = instance;
    if (served === undefined || served < revision || incomplete) {
      const state = served === undefined ? 'it is starting' : `it still serves revision ${served}`;
      obstacles.push(`Replica ${name}: ${error ?? state}`);
      continue;
    }
    const place = replicas ? ` on ${name}` : '';
    for (const { 'source-id': id, problem, 'awaits-acceptance': isHeld } of sources) {
      if (touched.has(id) && problem !== undefined)
        obstacles.push(`Source ${id}${place}: ${problem}${isHeld ? acceptanceHint(id) : ''}`);
    }
  }
  return obstacles;
}

/** Follows the message about a reading that is held back. */
export function acceptanceHint(sourceId: string): string {
  return `. "altod accept ${sourceId}" serves the new data.`;
}
