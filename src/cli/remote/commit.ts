// Sends a change to the daemon, as a merge or as a YANG Patch (RFC 8072), and prints the outcome.
import { setTimeout as sleep } from 'node:timers/promises';
import { YANG_PATCH_JSON, editsBetween, patchDocument, type PatchEdit } from '../../yang/patch.js';
import type { Schema, SchemaNode } from '../../yang/schema.js';
import { formatApiPath, getAt, isWithin, type Path } from '../../yang/steps.js';
import type { Tree } from '../../yang/tree.js';
import { formatImpact } from '../impact.js';
import { print, printJson, printable } from '../terminal.js';
import { formatWarnings, type Warning } from '../warnings.js';
import {
  DATA,
  DATASTORE,
  ResponseError,
  type DaemonClient,
  type Query,
  type RestconfRequest,
  type RestconfResponse,
  type StoredConfig,
} from './client.js';
import { EXIT_FINDINGS, type CommitFlags } from './command.js';
import { ADMIN } from './connection.js';
import { waitForRevision } from './instances.js';
import { warningsOfOpened } from './opened.js';
import {
  HIDDEN_CHANGES_NOTE,
  changesBetween,
  changesOfDryRun,
  formatChanges,
  describePending,
  hidesChanges,
  impactOfDryRun,
  readRevisions,
  warningsOfDryRun,
  type ConfigChange,
} from './revisions.js';

const MAX_ATTEMPTS = 20;

export function commitQuery({ dryRun, confirmTimeout, comment, expectRevision }: CommitFlags): Query {
  return { 'dry-run': dryRun, 'confirm-timeout': confirmTimeout, comment, 'expect-revision': expectRevision };
}

/** Sends an edit whose target is the whole datastore. */
export function submitEdit(
  daemon: DaemonClient,
  request: RestconfRequest,
  flags: CommitFlags,
): Promise<RestconfResponse> {
  return daemon.send(DATA, { ...request, query: commitQuery(flags) });
}

/** Merges a fragment into the configuration. It needs no entity-tag, because it does not depend on an earlier read. */
export function mergeConfig(daemon: DaemonClient, fragment: Tree, flags: CommitFlags): Promise<RestconfResponse> {
  return submitEdit(daemon, { method: 'PATCH', body: { [DATASTORE]: fragment } }, flags);
}

/** Replaces the whole configuration. A PUT would delete what the user may not read, so only admin sends one. */
export async function replaceConfig(daemon: DaemonClient, config: Tree, flags: CommitFlags): Promise<RestconfResponse> {
  if (daemon.user !== ADMIN) return updateConfig(daemon, await daemon.readConfig(), () => config, flags);
  return submitEdit(daemon, { method: 'PUT', body: { [DATASTORE]: config } }, flags);
}

/** Applies a change to the configuration that was read. If someone else commits first, it reads again and retries. */
export async function updateConfig(
  daemon: DaemonClient,
  { config, etag }: StoredConfig,
  change: (config: Tree) => Tree,
  flags: CommitFlags,
): Promise<RestconfResponse> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await submitEdit(
        daemon,
        patchRequest(editsForOnePatch(daemon.schema, config, change(config)), etag),
        flags,
      );
    } catch (error) {
      if (!isStale(error) || attempt === MAX_ATTEMPTS) throw error;
    }
    await sleep(Math.random() * 20 * attempt);
    ({ config, etag } = await daemon.readConfig());
  }
}

/**
 * Prints the outcome of a commit or a dry run: the changes, the new revision, and any pending confirmation.
 * `ownWarnings` are those of the command itself.
 */
export async function reportCommit(
  daemon: DaemonClient,
  response: RestconfResponse,
  { dryRun, json, wait }: CommitFlags,
  ownWarnings: Warning[] = [],
): Promise<void> {
  const previous = Number(response.headers['altod-previous-revision']);
  const revision = Number(response.headers['altod-revision']);
  // The commit may have removed the user's own read access or password. It succeeded even if these reads fail.
  const ignoringErrors = <T>(request: Promise<T>) => request.catch(() => undefined);
  const dryRunChanges = dryRun ? changesOfDryRun(response) : [];
  let changes: ConfigChange[] | undefined = dryRunChanges;
  if (revision !== previous) changes = await ignoringErrors(changesBetween(daemon, previous, revision));
  const hasHidden = Boolean(dryRun) && hidesChanges(response);
  const changed = dryRun ? dryRunChanges.length > 0 || hasHidden : revision !== previous;
  const pending = dryRun ? undefined : (await ignoringErrors(readRevisions(daemon)))?.['pending-confirmation'];
  const ofDaemon = dryRun
    ? warningsOfDryRun(response)
    : await ignoringErrors(warningsOfOpened(daemon, changes ?? [], [previous, revision]));
  const warnings = [...ownWarnings, ...(ofDaemon ?? [])];
  const impact = dryRun ? impactOfDryRun(response) : [];
  const seconds = dryRun ? undefined : wait;
  if (json) {
    const obstacles = seconds === undefined ? undefined : await waitFor(daemon, revision, seconds);
    const outcome = { revision, changed, 'dry-run': Boolean(dryRun), changes, 'pending-confirmation': pending };
    return printJson({
      ...outcome,
      ...(impact.length > 0 && { impact }),
      ...(hasHidden && { 'hidden-changes': true }),
      ...(warnings.length > 0 && { warnings }),
      ...(obstacles && { 'in-effect': obstacles.length === 0, obstacles }),
    });
  }

  const done = dryRun ? 'The change is valid. It was not made: this is a dry run.' : `Committed revision ${revision}.`;
  const listing = formatChanges(daemon.schema, changes ?? []) + (hasHidden ? HIDDEN_CHANGES_NOTE : '');
  print(listing + formatImpact(impact) + formatWarnings(warnings) + (changed ? done : 'Nothing changed.'));
  if (pending) print(describePending(pending));
  if (seconds === undefined) return;
  const obstacles = await waitFor(daemon, revision, seconds);
  if (obstacles.length === 0) print(`Revision ${revision} is in effect.`);
  else print([`Revision ${revision} was committed, but is not in effect:`, ...obstacles].map(printable).join('\n  '));
}

async function waitFor(daemon: DaemonClient, revision: number, seconds: number): Promise<string[]> {
  const obstacles = await waitForRevision(daemon, revision, seconds);
  if (obstacles.length > 0) process.exitCode = EXIT_FINDINGS;
  return obstacles;
}

/** The daemon takes 10,000 edits in a patch, and one node may need two: a replace and a move. */
const MAX_TARGETS = 5000;

/** Returns the edits between two trees. If one patch cannot hold them, their common ancestors are replaced whole. */
export function editsForOnePatch(schema: Schema, before: Tree, after: Tree): PatchEdit[] {
  const edits = editsBetween(schema, before, after);
  if (new Set(edits.map(({ path }) => formatApiPath(path))).size <= MAX_TARGETS) return edits;
  const ancestors = new Map<SchemaNode, Path>();
  for (const { path } of edits) {
    let ancestor = ancestors.get(path[0].node) ?? path;
    while (ancestor.length > 1 && !isWithin(path, ancestor)) ancestor = ancestor.slice(0, -1);
    ancestors.set(path[0].node, ancestor);
  }
  return [...ancestors.values()].flatMap((path): PatchEdit[] => {
    const value = getAt(after, path);
    if (value === undefined) return [{ operation: 'remove', path }];
    const ownMove = edits.filter(edit => edit.operation === 'move' && isWithin(path, edit.path));
    return [{ operation: 'replace', path, value }, ...ownMove];
  });
}

/** The daemon refuses this request if the configuration no longer has the given entity-tag. */
export function patchRequest(edits: PatchEdit[], etag: string): RestconfRequest {
  return {
    method: 'PATCH',
    headers: { 'content-type': YANG_PATCH_JSON, 'if-match': etag },
    body: patchDocument('altod', edits),
  };
}

/** Tells whether a request failed because someone else committed after the configuration was read. */
export function isStale(error: unknown): boolean {
  return error instanceof ResponseError && error.appTag === 'precondition-failed';
}
