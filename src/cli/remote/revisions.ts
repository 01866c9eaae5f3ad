// Reads a daemon's revisions and the changes between them, and formats those for the terminal.
import type { Impact } from '../../model/impact.js';
import type { Warning } from '../../model/warnings.js';
import type { Json, JsonObject } from '../../support/json.js';
import { parsePath } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import { localTime, formatYaml } from '../terminal.js';
import type { DaemonClient, RestconfResponse } from './client.js';
import { shortenIdentifier } from './short-path.js';

export interface PendingConfirmation {
  user: string;
  deadline: string;
  'revert-to': number;
}

/** The content of /altod-system:system/revisions. */
export interface Revisions {
  current: number;
  'pending-confirmation'?: PendingConfirmation;
  revision?: {
    number: number;
    time: string;
    user: string;
    origin: string;
    comment?: string;
    change?: ConfigChange[];
  }[];
}

/** Reads the current revision and any pending confirmation. The list of revisions is read only on request. */
export async function readRevisions(daemon: DaemonClient, { history = false } = {}): Promise<Revisions> {
  const fields = history ? undefined : 'current;pending-confirmation';
  const path = parsePath(daemon.schema, '/altod-system:system/revisions');
  return (await daemon.read(path, { fields })) as unknown as Revisions;
}

export function describePending({ user, deadline, 'revert-to': revertTo }: PendingConfirmation): string {
  return `Unless ${user} runs "altod confirm" by ${localTime(deadline)}, revision ${revertTo} comes back.`;
}

/** One difference between two configurations. The daemon computes these, and masks the secrets in them. */
export interface ConfigChange {
  operation: 'create' | 'replace' | 'delete';
  target: string;
  before?: Json;
  after?: Json;
  /** The new place of an entry whose order counts. "point" identifies the entry before it. */
  where?: 'first' | 'after';
  point?: string;
}

/** The changes as the daemon sends them, with each value as JSON text. */
interface ChangeList {
  change?: (Omit<ConfigChange, 'before' | 'after'> & { before?: string; after?: string })[];
  'hidden-changes'?: boolean;
  'hidden-deletions'?: boolean;
}

const SIGNS = { create: '+', replace: '~', delete: '-' };

function decode({ change = [] }: ChangeList): ConfigChange[] {
  const parse = (text?: string) => (text === undefined ? undefined : (JSON.parse(text) as Json));
  return change.map(({ before, after, ...rest }) => ({ ...rest, before: parse(before), after: parse(after) }));
}

function outcomeOfDryRun({ json }: RestconfResponse): ChangeList & { warning?: Warning[]; impact?: Impact[] } {
  const holder = (json['ietf-yang-patch:yang-patch-status'] ?? json) as JsonObject;
  return holder['altod-system:changes'] as ChangeList;
}

export function changesOfDryRun(response: RestconfResponse): ConfigChange[] {
  return decode(outcomeOfDryRun(response));
}

/** Whether the edit would also change something that the user may not read. */
export function hidesChanges(response: RestconfResponse): boolean {
  return outcomeOfDryRun(response)['hidden-changes'] === true;
}

/** Whether the edit would also delete something that the user may not read. */
export function hidesDeletions(response: RestconfResponse): boolean {
  return outcomeOfDryRun(response)['hidden-deletions'] === true;
}

export const HIDDEN_CHANGES_NOTE = '! There are changes that this user may not read.\n';

export function impactOfDryRun(response: RestconfResponse): Impact[] {
  return outcomeOfDryRun(response).impact ?? [];
}

export function warningsOfDryRun(response: RestconfResponse): Warning[] {
  return outcomeOfDryRun(response).warning ?? [];
}

/** "to" defaults to the current revision, and "from" to the one before "to". */
export async function changesBetween(daemon: DaemonClient, from?: number, to?: number): Promise<ConfigChange[]> {
  return decode(await daemon.output<ChangeList>('diff-revisions', { from, to }));
}

export function formatChanges(schema: Schema, changes: ConfigChange[]): string {
  return changes.map(change => `${linesOf(schema, change).join('\n')}\n`).join('');
}

function linesOf(schema: Schema, { operation, target, before, after, where, point }: ConfigChange): string[] {
  const isMove = operation === 'replace' && target.endsWith(']');
  const remark = [isMove && 'moved', where, point && shortenIdentifier(schema, point)].filter(Boolean).join(' ');
  const title = `${SIGNS[operation]} ${shortenIdentifier(schema, target)}${remark ? ` (${remark})` : ''}`;
  const yamlLines = (value?: Json) => (value === undefined ? [] : formatYaml(value).trimEnd().split('\n'));
  const old = yamlLines(before);
  const current = yamlLines(after);
  const value = after ?? before;
  // The path of a leaf-list entry already shows its value.
  if (typeof value !== 'object' && target.endsWith(']')) return [title];
  if (typeof value !== 'object' && old.length <= 1 && current.length <= 1)
    return [`${title}: ${[...old, ...current].join(' -> ')}`];
  const [removed, added] = operation === 'replace' ? withoutCommonEnds(old, current) : [old, current];
  return [title, ...removed.map(line => `-     ${line}`), ...added.map(line => `+     ${line}`)];
}

/** Drops the lines that both texts start and end with, so that a long text shows only the part that differs. */
function withoutCommonEnds(old: string[], current: string[]): [string[], string[]] {
  const shorter = Math.min(old.length, current.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && old[head] === current[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === current.at(-1 - tail)) tail++;
  return [old.slice(head, old.length - tail), current.slice(head, current.length - tail)];
}
