// Differences between configurations. The daemon computes them, and masks the secrets.
import type { Json, JsonObject } from '../../support/json.js';
import type { Schema } from '../../yang/schema.js';
import type { Answer, Daemon } from './daemon.js';
import { shortenIdentifier } from './short-path.js';
import { formatYaml } from './yaml.js';

export interface Change {
  operation: 'create' | 'replace' | 'delete';
  target: string;
  before?: Json;
  after?: Json;
}

/** Its values are JSON text. */
interface ChangeList {
  change?: (Omit<Change, 'before' | 'after'> & { before?: string; after?: string })[];
}

const SIGNS = { create: '+', replace: '~', delete: '-' };

function decode({ change = [] }: ChangeList): Change[] {
  const parse = (text?: string) => (text === undefined ? undefined : (JSON.parse(text) as Json));
  return change.map(({ before, after, ...rest }) => ({ ...rest, before: parse(before), after: parse(after) }));
}

export function changesOfDryRun({ json }: Answer): Change[] {
  const holder = (json['ietf-yang-patch:yang-patch-status'] ?? json) as JsonObject;
  return decode(holder['altod-system:changes'] as ChangeList);
}

/** By default up to the current revision, and from the one before. */
export async function changesBetween(daemon: Daemon, from?: number, to?: number): Promise<Change[]> {
  return decode(await daemon.output<ChangeList>('diff-revisions', { from, to }));
}

export function formatChanges(schema: Schema, changes: Change[]): string {
  return changes.map(change => `${linesOf(schema, change).join('\n')}\n`).join('');
}

function linesOf(schema: Schema, { operation, target, before, after }: Change): string[] {
  const title = `${SIGNS[operation]} ${shortenIdentifier(schema, target)}`;
  const [old, now] = [before, after].map(value => (value === undefined ? [] : formatYaml(value).trimEnd().split('\n')));
  if (operation === 'replace' && target.endsWith(']')) return [`${title} (moved)`];
  const value = after ?? before;
  // The entry of a leaf-list has its value in its path.
  if (typeof value !== 'object' && target.endsWith(']')) return [title];
  if (typeof value !== 'object' && old.length <= 1 && now.length <= 1)
    return [`${title}: ${[...old, ...now].join(' -> ')}`];
  const [gone, come] = operation === 'replace' ? withoutCommonEnds(old, now) : [old, now];
  return [title, ...gone.map(line => `-     ${line}`), ...come.map(line => `+     ${line}`)];
}

/** Of a long text, such as the content of an inline source, only the part that differs is shown. */
function withoutCommonEnds(old: string[], now: string[]): [string[], string[]] {
  const shorter = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < shorter && old[head] === now[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  return [old.slice(head, old.length - tail), now.slice(head, now.length - tail)];
}
