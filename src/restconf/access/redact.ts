// RFC 8341 §3.2.5: an error must not expose what the user may not read.
import { DataError } from '../../yang/error.js';
import { formatPath, parsePath } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';
import { subtreeOf } from '../../yang/walk.js';
import type { Access } from './access.js';

const WITHHELD = 'the edit is refused for a reason that involves data which this user may not read';

/** Validation sees the whole configuration, so its errors may point at hidden nodes or quote them. */
export function redact(error: DataError, access: Access, config: Tree): DataError {
  if (access.unrestricted) return error;
  const { tag, appTag, path, message } = error;
  const shown = path && shownPartOf(access, path);
  if (shown !== path) return new DataError(tag, WITHHELD, { appTag, path: shown });
  const visible = stringsOf(access.schema, access.filterTree(config));
  const exposes = [...stringsOf(access.schema, config)].some(text => !visible.has(text) && isQuotedIn(message, text));
  return exposes ? new DataError(tag, WITHHELD, { appTag, path }) : error;
}

/** The name of a hidden leaf, such as a password that the user has just sent, tells nothing. */
function shownPartOf(access: Access, identifier: string): string | undefined {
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
  return [JSON.stringify(text), `"${text}"`, `'${text}'`].some(quoted => message.includes(quoted));
}
