// Explains a leafref that points at nothing: either its target was deleted while in use, or the name is wrong.
import { listFirst, quote } from '../support/errors.js';
import type { SchemaNode } from './schema.js';
import { formatPath, getAt, textOf, type Path } from './steps.js';
import { didYouMean } from './suggestions.js';
import type { Tree } from './tree.js';
import { quoteValue } from './type-text.js';
import { subtreeOf, subtreeTest, type Instance } from './walk.js';

const MAX_NAMED_USERS = 10;

/** `reference` is the leafref within `root`. `previous` is the valid configuration that the edit started from. */
export function danglingReferenceMessage(reference: Instance, root: Instance, previous?: Tree): string {
  const target = targetOf(reference.node)!;
  const [list, key] = target.split('/');
  const name = textOf(reference.value);
  const quoted = quoteValue(reference.node, name);
  const users = instancesWhere(root, node => targetOf(node) === target).filter(({ value }) => textOf(value) === name);
  // A reference that the valid configuration had too was not dangling there, so this edit has deleted its target.
  const wasValid = ({ path, value }: Instance) => previous !== undefined && getAt(previous, path) === value;
  if (users.some(wasValid)) return `the ${list} ${quoted} cannot be deleted: it is in use by ${listUsers(users)}`;
  const names = instancesWhere(root, node => node.name === key && node.parent?.name === list);
  const hint = didYouMean(
    name,
    names.map(({ value }) => textOf(value)),
  );
  return `there is no ${list} whose ${key} is ${quoted}${hint}`;
}

/** The list and the key that a leafref points at, as "resource/resource-id". */
function targetOf(node: SchemaNode): string | undefined {
  return node.type?.leafref?.split('/').slice(-2).join('/');
}

function instancesWhere(root: Instance, test: (node: SchemaNode) => boolean): Instance[] {
  return [...subtreeOf(root, subtreeTest(test))].filter(({ node }) => test(node));
}

function listUsers(users: Instance[]): string {
  const names = [...new Set(users.map(({ path }) => ownerOf(path)))];
  return listFirst(names, MAX_NAMED_USERS);
}

/** Names the outermost list entry that holds a reference, such as 'resource "costs"'. */
function ownerOf(path: Path): string {
  const entry = path.find(({ node }) => node.kind === 'list');
  return entry?.keys ? `${entry.node.name} ${entry.keys.map(quote).join(' ')}` : formatPath(path);
}
