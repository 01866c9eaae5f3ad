// A file as the whole configuration: to compare with, or to commit.
import { explain, parseConfig } from '../../config/file.js';
import { InputError } from '../../support/errors.js';
import { DataError } from '../../yang/error.js';
import { changesOfDryRun, formatChanges } from '../remote/changes.js';
import { report, submit, update } from '../remote/commit.js';
import { ADMIN } from '../remote/connection.js';
import { DATASTORE, type Answer, type Daemon } from '../remote/daemon.js';
import { FOUND, type CommitFlags, type OutputFlags } from '../remote/options.js';
import { print, printJson, readInput } from '../remote/terminal.js';

export async function apply(daemon: Daemon, source: string, flags: CommitFlags): Promise<void> {
  await report(daemon, await replaceWith(daemon, source, flags), flags);
}

/** By a dry run, so that a password or a value that is only spelt differently shows as no change. */
export async function diff(daemon: Daemon, source: string, { json }: OutputFlags): Promise<void> {
  const changes = changesOfDryRun(await replaceWith(daemon, source, { dryRun: true }));
  if (changes.length > 0) process.exitCode = FOUND;
  if (json) printJson({ changes });
  else if (changes.length > 0) print(formatChanges(daemon.schema, changes));
}

async function replaceWith(daemon: Daemon, source: string, flags: CommitFlags): Promise<Answer> {
  const { name, bytes } = await readInput(source);
  const file = parseConfig(bytes, name, daemon.schema);
  try {
    // What other users may not read is not theirs to replace.
    if (daemon.user !== ADMIN) return await update(daemon, await daemon.snapshot(), () => file.tree, flags);
    return await submit(daemon, { method: 'PUT', body: { [DATASTORE]: file.tree } }, flags);
  } catch (error) {
    throw error instanceof DataError && error.path ? new InputError(explain(file, error)) : error;
  }
}
