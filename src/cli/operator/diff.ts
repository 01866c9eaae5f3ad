// "altod diff": shows what applying a file would change. It is a dry run of apply, if the user may make one.
import { formatConfigError, parseConfig, type ConfigFile } from '../../config/file.js';
import type { Impact } from '../../model/impact.js';
import { verifyPassword } from '../../support/crypt.js';
import { InputError } from '../../support/errors.js';
import { maskCredentials } from '../../yang/credentials.js';
import { diffTrees, type Difference } from '../../yang/diff.js';
import { DataError } from '../../yang/error.js';
import { nodeAt } from '../../yang/path.js';
import { isCryptHash, type Schema } from '../../yang/schema.js';
import { formatPath } from '../../yang/steps.js';
import type { Value } from '../../yang/tree.js';
import { formatImpact } from '../impact.js';
import { ResponseError, type DaemonClient } from '../remote/client.js';
import { EXIT_FINDINGS, type OutputFlags } from '../remote/command.js';
import { replaceConfig } from '../remote/commit.js';
import { ADMIN } from '../remote/connection.js';
import {
  HIDDEN_CHANGES_NOTE,
  changesOfDryRun,
  formatChanges,
  hidesChanges,
  impactOfDryRun,
  warningsOfDryRun,
  type ConfigChange,
} from '../remote/revisions.js';
import { print, printJson, readInput, warn } from '../terminal.js';
import { printWarning } from '../warnings.js';

interface Comparison {
  revision: number;
  changes: ConfigChange[];
  hasHidden?: boolean;
  /** Known only from a dry run. */
  impact?: Impact[];
  /** Set if the daemon has not checked the file. */
  noDryRunBecause?: string;
  /** The secret nodes of the file that the user could not read from the daemon. */
  notCompared?: string[];
}

export async function diff(daemon: DaemonClient, source: string, { json }: OutputFlags): Promise<void> {
  const { name, bytes } = await readInput(source);
  const file = parseConfig(bytes, name, daemon.schema);
  const comparison = await compare(daemon, file).catch((error: unknown) => {
    throw error instanceof DataError && error.path ? new InputError(formatConfigError(file, error)) : error;
  });
  const { revision, changes, hasHidden, impact = [], noDryRunBecause, notCompared = [] } = comparison;
  const listing = formatChanges(daemon.schema, changes) + (hasHidden ? HIDDEN_CHANGES_NOTE : '');
  if (listing) process.exitCode = EXIT_FINDINGS;
  if (noDryRunBecause) warn(`no dry run was made, as ${noDryRunBecause}`);
  if (notCompared.length > 0) warn(`secret nodes that could not be read, and are not compared: ${notCompared.length}`);
  if (json) {
    printJson({
      revision,
      'dry-run': !noDryRunBecause,
      changes,
      ...(impact.length > 0 && { impact }),
      ...(hasHidden && { 'hidden-changes': true }),
      ...(notCompared.length > 0 && { 'not-compared': notCompared }),
    });
  } else if (listing) print(`${listing}${formatImpact(impact)}Compared with revision ${revision}.`);
  // Scripts take empty output to mean that there are no differences.
  else warn(`no differences from revision ${revision}`);
}

async function compare(daemon: DaemonClient, file: ConfigFile): Promise<Comparison> {
  if (daemon.user === ADMIN) return compareByDryRun(daemon, file);
  const readable = await compareReadable(daemon, file);
  if (readable.changes.length === 0 && readable.notCompared.length === 0)
    return { ...readable, noDryRunBecause: 'there is nothing to change' };
  try {
    return await compareByDryRun(daemon, file);
  } catch (error) {
    if (!(error instanceof ResponseError)) throw error;
    if (error.tag === 'in-use') return { ...readable, noDryRunBecause: error.message };
    if (error.tag !== 'access-denied') throw error;
    return { ...readable, noDryRunBecause: `${daemon.user} may not make this change; the file may be invalid` };
  }
}

/** In a dry run, an unchanged password or another spelling of a value shows no difference. */
async function compareByDryRun(daemon: DaemonClient, file: ConfigFile): Promise<Comparison> {
  const response = await replaceConfig(daemon, file.tree, { dryRun: true });
  for (const warning of warningsOfDryRun(response)) printWarning(warning);
  const revision = Number(response.headers['altod-revision']);
  return {
    revision,
    changes: changesOfDryRun(response),
    hasHidden: hidesChanges(response),
    impact: impactOfDryRun(response),
  };
}

/** Compares the file with what the user may read. A secret that was not read may be hidden, and so is no difference. */
async function compareReadable(
  daemon: DaemonClient,
  file: ConfigFile,
): Promise<Comparison & { notCompared: string[] }> {
  const { schema } = daemon;
  const { config, revision } = await daemon.readConfig();
  const changes: ConfigChange[] = [];
  const notCompared: string[] = [];
  for (const difference of diffTrees(schema, config, file.tree)) {
    const { operation, path } = difference;
    const node = nodeAt(schema, path);
    const masked = (value?: Value) => (value === undefined ? undefined : maskCredentials({ node, path, value }));
    const target = formatPath(path);
    if (operation === 'create' && node.secret) notCompared.push(target);
    else if (!(await isSamePassword(schema, difference)))
      changes.push({ target, operation, before: masked(difference.before), after: masked(difference.after) });
  }
  return { revision, changes, notCompared };
}

/** A file may give a password in the clear, of which the daemon has the hash. */
async function isSamePassword(schema: Schema, { path, before, after }: Difference): Promise<boolean> {
  if (!isCryptHash(nodeAt(schema, path).type) || typeof before !== 'string' || typeof after !== 'string') return false;
  return after.startsWith('$0$') && verifyPassword(after.slice('$0$'.length), before);
}
