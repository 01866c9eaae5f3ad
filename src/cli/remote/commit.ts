// Commits a change to the daemon's configuration, and prints the outcome.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Warning } from '../../model/warnings.js';
import { printable } from '../../support/printable.js';
import { MASK } from '../../support/secret-mask.js';
import type { Tree } from '../../yang/tree.js';
import { formatImpact } from '../impact.js';
import { print, printJson, warn } from '../terminal.js';
import { formatWarnings } from '../warnings.js';
import { DATASTORE, type DaemonClient, type StoredConfig } from './client.js';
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
  hidesDeletions,
  impactOfDryRun,
  readRevisions,
  warningsOfDryRun,
  type ConfigChange,
} from './revisions.js';
import { MAX_ATTEMPTS, isStale, patchBetween, submitEdit, submitPatch, type CommitResponse } from './submit.js';

/** Merges a fragment into the configuration. It needs no entity-tag, because it does not depend on an earlier read. */
export function mergeConfig(daemon: DaemonClient, fragment: Tree, flags: CommitFlags): Promise<CommitResponse> {
  return submitEdit(daemon, { method: 'PATCH', body: { [DATASTORE]: fragment } }, flags);
}

/** Replaces the whole configuration. A PUT would delete what the user may not read, so only admin sends one. */
export async function replaceConfig(daemon: DaemonClient, config: Tree, flags: CommitFlags): Promise<CommitResponse> {
  if (daemon.user !== ADMIN) return updateConfig(daemon, await daemon.readConfig(), () => config, flags);
  return submitEdit(daemon, { method: 'PUT', body: { [DATASTORE]: config } }, flags);
}

/** Applies a change to the configuration that was read. If someone else commits first, it reads again and retries. */
export async function updateConfig(
  daemon: DaemonClient,
  { config, etag }: StoredConfig,
  change: (config: Tree) => Tree,
  flags: CommitFlags,
): Promise<CommitResponse> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await submitPatch(daemon, patchBetween(daemon.schema, config, change(config)), etag, flags);
    } catch (error) {
      if (!isStale(error) || attempt === MAX_ATTEMPTS) throw error;
    }
    await sleep(Math.random() * 20 * attempt);
    ({ config, etag } = await daemon.readConfig());
  }
}

/**
 * Prints the outcome of a commit or a dry run: the changes, the new revision, and any pending confirmation.
 * `ownWarnings` are those of the command itself, and `secrets` names the secrets that it wrote and the daemon does not list.
 */
export async function reportCommit(
  daemon: DaemonClient,
  response: CommitResponse,
  { dryRun, json, wait }: CommitFlags,
  ownWarnings: Warning[] = [],
  secrets: (listed: ConfigChange[]) => string[] = () => [],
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
  if (changes && (dryRun ? hasHidden : changed))
    changes = [...changes, ...secrets(changes).map(target => ({ target, operation: 'replace' as const, after: MASK }))];
  const pending = dryRun ? undefined : (await ignoringErrors(readRevisions(daemon)))?.['pending-confirmation'];
  const ofDaemon = dryRun
    ? warningsOfDryRun(response)
    : await ignoringErrors(warningsOfOpened(daemon, changes ?? [], [previous, revision]));
  const warnings = [...ownWarnings, ...(ofDaemon ?? [])];
  const impact = dryRun ? impactOfDryRun(response) : [];
  const trial = dryRun ? response : response.dryRun;
  const deletesHidden = trial !== undefined && hidesDeletions(trial);
  if (deletesHidden) warn(describeHiddenDeletion(dryRun ? undefined : previous));
  const seconds = dryRun ? undefined : wait;
  if (json) {
    const obstacles = seconds === undefined ? undefined : await waitFor(daemon, revision, seconds);
    const outcome = { revision, changed, 'dry-run': Boolean(dryRun), changes, 'pending-confirmation': pending };
    return printJson({
      ...outcome,
      ...(impact.length > 0 && { impact }),
      ...(trial && hidesChanges(trial) && { 'hidden-changes': true }),
      ...(deletesHidden && { 'hidden-deletions': true }),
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

/** `previous` is the revision before the commit, and is undefined for a dry run. */
function describeHiddenDeletion(previous: number | undefined): string {
  const data = 'data that this user may not read';
  if (previous === undefined) return `this would also delete ${data}`;
  return `this has also deleted ${data}; revision ${previous} still has it`;
}

async function waitFor(daemon: DaemonClient, revision: number, seconds: number): Promise<string[]> {
  const obstacles = await waitForRevision(daemon, revision, seconds);
  if (obstacles.length > 0) process.exitCode = EXIT_FINDINGS;
  return obstacles;
}
