// Revisions: listing, comparing, going back to one, and keeping one.
import { InputError } from '../../support/errors.js';
import type { Schema } from '../../yang/schema.js';
import { changesBetween, formatChanges, type Change } from '../remote/changes.js';
import { commitQuery, report } from '../remote/commit.js';
import type { Daemon } from '../remote/daemon.js';
import type { CommitFlags, OutputFlags } from '../remote/options.js';
import { describePending, readRevisions, type Revisions } from '../remote/revisions.js';
import { shortenIdentifier } from '../remote/short-path.js';
import { localTime, print, printJson } from '../remote/terminal.js';
import { formatTable } from '../table.js';

export async function listHistory(daemon: Daemon, { json }: OutputFlags): Promise<void> {
  const revisions = await readRevisions(daemon, { history: true });
  if (json) return printJson(revisions);
  const { revision: kept = [], 'pending-confirmation': pending } = revisions;
  const rows = kept.map(({ number, time, user, origin, change }) => [
    number,
    localTime(time),
    user,
    origin,
    summaryOf(daemon.schema, change),
  ]);
  print(rows.length > 0 ? formatTable(['REVISION', 'TIME', 'USER', 'ORIGIN', 'CHANGES'], rows) : 'No revisions yet.');
  if (pending) print(describePending(pending));
}

/** With one number, what that revision changed. */
export async function showChanges(
  daemon: Daemon,
  first: number,
  second: number | undefined,
  flags: OutputFlags,
): Promise<void> {
  const from = second === undefined ? numberBefore(await readRevisions(daemon, { history: true }), first) : first;
  const changes = await changesBetween(daemon, from, second ?? first);
  if (flags.json) printJson({ changes });
  else print(formatChanges(daemon.schema, changes) || 'No differences.');
}

export async function rollback(daemon: Daemon, wanted: number | undefined, flags: CommitFlags): Promise<void> {
  const revisions = wanted === undefined ? await readRevisions(daemon, { history: true }) : undefined;
  const revision = wanted ?? numberBefore(revisions!, revisions!.current);
  if (!revision) throw new InputError('there is no earlier revision to go back to');
  await report(daemon, await daemon.invoke('rollback', { revision }, commitQuery(flags)), flags);
}

export async function confirm(daemon: Daemon, { json }: OutputFlags): Promise<void> {
  await daemon.invoke('confirm');
  if (json) printJson({ confirmed: true });
  else print('Confirmed.');
}

export async function cancel(daemon: Daemon, flags: OutputFlags): Promise<void> {
  await report(daemon, await daemon.invoke('cancel-commit'), flags);
}

/** The numbers of damaged revisions are gaps in the history. */
function numberBefore({ revision = [] }: Revisions, number: number): number | undefined {
  return revision.findLast(earlier => earlier.number < number)?.number;
}

function summaryOf(schema: Schema, changes: Change[] = []): string | undefined {
  if (changes.length === 0) return undefined;
  const [{ operation, target }] = changes;
  return `${operation} ${shortenIdentifier(schema, target)}${changes.length > 1 ? `, and ${changes.length - 1} more` : ''}`;
}
