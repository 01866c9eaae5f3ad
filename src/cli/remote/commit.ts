// Sends a change, and tells the operator what came of it.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Tree } from '../../yang/tree.js';
import { changesBetween, changesOfDryRun, formatChanges, type Change } from './changes.js';
import { DATA, DATASTORE, type Answer, type Daemon, type Query, type Request, type Snapshot } from './daemon.js';
import type { CommitFlags } from './options.js';
import { editsForOnePatch, isStale, patchRequest } from './patch.js';
import { describePending, readRevisions } from './revisions.js';
import { print, printJson } from './terminal.js';

const MAX_ATTEMPTS = 20;

export function commitQuery({ dryRun, confirmTimeout }: CommitFlags): Query {
  return { 'dry-run': dryRun, 'confirm-timeout': confirmTimeout };
}

/** An edit of the datastore as a whole. */
export function submit(daemon: Daemon, request: Request, flags: CommitFlags): Promise<Answer> {
  return daemon.send(DATA, { ...request, query: commitQuery(flags) });
}

/** It needs no entity-tag, since it builds on nothing that was read. */
export function merge(daemon: Daemon, fragment: Tree, flags: CommitFlags): Promise<Answer> {
  return submit(daemon, { method: 'PATCH', body: { [DATASTORE]: fragment } }, flags);
}

/** Makes the change again on top of whatever others commit between the reading and the writing. */
export async function update(
  daemon: Daemon,
  { config, etag }: Snapshot,
  change: (config: Tree) => Tree,
  flags: CommitFlags,
): Promise<Answer> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await submit(daemon, patchRequest(editsForOnePatch(daemon.schema, config, change(config)), etag), flags);
    } catch (error) {
      if (!isStale(error) || attempt === MAX_ATTEMPTS) throw error;
    }
    await sleep(Math.random() * 20 * attempt);
    ({ config, etag } = await daemon.snapshot());
  }
}

export async function report(daemon: Daemon, answer: Answer, { dryRun, json }: CommitFlags): Promise<void> {
  const [previous, revision] = ['altod-previous-revision', 'altod-revision'].map(name => Number(answer.headers[name]));
  // The commit stands even if it has taken away the user's own right to look at it, or the password.
  const unlessRefused = <T>(reading: Promise<T>) => reading.catch(() => undefined);
  let changes: Change[] | undefined = dryRun ? changesOfDryRun(answer) : [];
  if (revision !== previous) changes = await unlessRefused(changesBetween(daemon, previous, revision));
  const changed = dryRun ? changes!.length > 0 : revision !== previous;
  const pending = dryRun ? undefined : (await unlessRefused(readRevisions(daemon)))?.['pending-confirmation'];
  if (json)
    return printJson({ revision, changed, 'dry-run': Boolean(dryRun), changes, 'pending-confirmation': pending });

  const done = dryRun ? 'The change is valid. It was not made: this is a dry run.' : `Committed revision ${revision}.`;
  print(formatChanges(daemon.schema, changes ?? []) + (changed ? done : 'Nothing changed.'));
  if (pending) print(describePending(pending));
}
