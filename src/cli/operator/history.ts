// The commands on revisions: history, rollback, confirm and cancel.
import { InputError } from '../../support/errors.js';
import type { Schema } from '../../yang/schema.js';
import type { DaemonClient } from '../remote/client.js';
import type { CommitFlags, OutputFlags } from '../remote/command.js';
import { reportCommit } from '../remote/commit.js';
import {
  changesBetween,
  formatChanges,
  describePending,
  hidesChanges,
  hidesDeletions,
  readRevisions,
  type ConfigChange,
  type Revisions,
} from '../remote/revisions.js';
import { shortenIdentifier } from '../remote/short-path.js';
import { commitAfterDryRun, commitQuery } from '../remote/submit.js';
import { localTime, print, printJson, formatTable, warn } from '../terminal.js';

export async function listHistory(daemon: DaemonClient, { json }: OutputFlags): Promise<void> {
  const revisions = await readRevisions(daemon, { history: true });
  if (json) return printJson(revisions);
  const { revision: kept = [], 'pending-confirmation': pending } = revisions;
  const rows = kept.map(({ number, time, user, origin, comment, change }) => [
    number,
    localTime(time),
    user,
    origin,
    summaryOf(daemon.schema, change),
    comment?.split(/[\r\n]/, 1)[0],
  ]);
  const header = ['REVISION', 'TIME', 'USER', 'ORIGIN', 'CHANGES'];
  if (kept.some(({ comment }) => comment)) header.push('COMMENT');
  print(rows.length > 0 ? formatTable(header, rows) : 'No revisions yet.');
  if (pending) print(describePending(pending));
}

/** Shows the changes between two revisions or, given only one, the changes that it made. */
export async function showChanges(
  daemon: DaemonClient,
  first: number,
  second: number | undefined,
  flags: OutputFlags,
): Promise<void> {
  const revisions = second === undefined ? await readRevisions(daemon, { history: true }) : undefined;
  const from = revisions ? numberBefore(revisions, first) : first;
  const comment = revisions?.revision?.find(({ number }) => number === first)?.comment;
  const changes = await changesBetween(daemon, from, second ?? first);
  if (flags.json) return printJson({ comment, changes });
  // The mark keeps a line of the comment from passing for a change.
  for (const line of comment?.split(/\r?\n/) ?? []) print(`# ${line}`.trimEnd());
  print(formatChanges(daemon.schema, changes) || 'No differences.');
}

export async function rollback(daemon: DaemonClient, wanted: number | undefined, flags: CommitFlags): Promise<void> {
  const revision = wanted ?? (await previousRevision(daemon));
  if (!revision) throw new InputError('there is no earlier revision to go back to');
  const submit = (settings: CommitFlags) => daemon.invoke('rollback', { revision }, commitQuery(settings));
  const response = await commitAfterDryRun(daemon, submit, flags);
  // Other commands change hidden data only where the user has written it. The report of each warns of a deletion.
  const { dryRun } = response;
  if (dryRun && hidesChanges(dryRun) && !hidesDeletions(dryRun))
    warn('the rollback has also changed data that this user may not read');
  await reportCommit(daemon, response, flags);
}

export async function confirm(daemon: DaemonClient, { json }: OutputFlags): Promise<void> {
  await daemon.invoke('confirm');
  if (json) printJson({ confirmed: true });
  else print('Confirmed.');
}

export async function cancel(daemon: DaemonClient, flags: CommitFlags): Promise<void> {
  await reportCommit(daemon, await daemon.invoke('cancel-commit', undefined, commitQuery(flags)), flags);
}

/** Finds the stored revision before this one. It need not be one less, because a damaged revision leaves a gap. */
function numberBefore({ revision = [] }: Revisions, number: number): number | undefined {
  return revision.findLast(earlier => earlier.number < number)?.number;
}

async function previousRevision(daemon: DaemonClient): Promise<number | undefined> {
  const revisions = await readRevisions(daemon, { history: true });
  return numberBefore(revisions, revisions.current);
}

function summaryOf(schema: Schema, changes: ConfigChange[] = []): string | undefined {
  if (changes.length === 0) return undefined;
  const [{ operation, target }] = changes;
  return `${operation} ${shortenIdentifier(schema, target)}${changes.length > 1 ? `, and ${changes.length - 1} more` : ''}`;
}
