// Keeps error messages from exposing data that the user may not read (RFC 8341 §3.2.5).
import { LOCKED } from '../../datastore/lock.js';
import { quote } from '../../support/errors.js';
import { DataError } from '../../yang/error.js';
import { parsePath } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import { formatPath } from '../../yang/steps.js';
import type { Tree } from '../../yang/tree.js';
import { subtreeOf } from '../../yang/walk.js';
import { SYSTEM } from '../settings.js';
import type { UserAccess } from './access.js';

const WITHHELD = 'the edit is refused for a reason that involves data which this user may not read';

/** What the error of a commit may tell of. */
export interface CommitData {
  /** The configurations that the user did not write: the current one, and the target of a rollback. */
  stored: Tree[];
  /** The configuration that was refused, if it got as far as being built. */
  candidate?: Tree;
}

/** Replaces an error that points at a hidden node, or quotes a hidden value or the data of a hidden node. */
export function redactError(error: DataError, access: UserAccess, { stored, candidate }: CommitData): DataError {
  if (access.unrestricted) return error;
  const { tag, appTag, path, message, quotes } = error;
  const shown = path && visiblePartOf(access, path);
  if (shown !== path) return new DataError(tag, WITHHELD, { appTag, path: shown });
  const configs = candidate ? [...stored, candidate] : stored;
  const exposes =
    quotes.some(subtree => configs.some(config => !access.mayReadAll(config, subtree))) ||
    stored.some(config => quotesHiddenValue(message, access, config));
  return exposes ? new DataError(tag, WITHHELD, { appTag, path }) : error;
}

/** The error for a pending confirmation tells who made that commit and when, which is part of the revisions. */
export function redactPending(error: unknown, access: UserAccess): unknown {
  const isAboutPending = error instanceof DataError && error.tag === 'in-use' && error.appTag !== LOCKED;
  if (!isAboutPending || access.mayReadIdentifier(`/${SYSTEM}/revisions/pending-confirmation`)) return error;
  return new DataError('in-use', 'a commit awaits its confirmation');
}

/** Keeps nothing of an error but its kind. */
export function withholdError({ tag, appTag }: DataError): DataError {
  return new DataError(tag, WITHHELD, { appTag });
}

function quotesHiddenValue(message: string, access: UserAccess, config: Tree): boolean {
  const visible = stringsOf(access.schema, access.filterTree(config));
  return [...stringsOf(access.schema, config)].some(text => !visible.has(text) && isQuotedIn(message, text));
}

/** Cuts a path before its first hidden node. A hidden leaf, such as a password, stays: its name reveals nothing. */
function visiblePartOf(access: UserAccess, identifier: string): string | undefined {
  try {
    const path = parsePath(access.schema, identifier);
    const part = access.readablePart(path);
    if (path.slice(part.length).every(({ node }) => node.kind === 'leaf')) return identifier;
    return part.length > 0 ? formatPath(part) : undefined;
  } catch {
    return undefined;
  }
}

function stringsOf(schema: Schema, tree: Tree): Set<string> {
  const values = [...subtreeOf({ node: schema.root, path: [], value: tree })].map(({ value }) => value);
  return new Set(values.filter(value => typeof value === 'string'));
}

function isQuotedIn(message: string, text: string): boolean {
  // quote() shortens a long value.
  return [quote(text), JSON.stringify(text), `"${text}"`, `'${text}'`].some(quoted => message.includes(quoted));
}
