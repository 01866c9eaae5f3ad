// What the user changed, as the edits of a YANG Patch (RFC 8072). Unlike a PUT, they leave alone what the user may not
// read and what others have changed meanwhile.
import type { Json, Tree } from '../restconf.js';
import { apiPath, hasEntries, stepToEntry, type SchemaNode, type Step } from './schema.js';

export interface Edit {
  operation: 'replace' | 'remove' | 'move';
  path: Step[];
  value?: Json;
}

/** Removals come first, so that a new case of a choice never meets the old one. */
export function editsBetween(root: SchemaNode, before: Tree, after: Tree): Edit[] {
  const edits = [...compareMembers(root, [], before, after)];
  return edits.sort((a, b) => Number(b.operation === 'remove') - Number(a.operation === 'remove'));
}

export function patchOf(edits: Edit[]): object {
  const edit = edits.map(({ operation, path, value }, at) => {
    const { node, keys } = path.at(-1)!;
    const content = operation === 'replace' && { value: { [`${node.module}:${node.name}`]: keys ? [value] : value } };
    return { 'edit-id': String(at + 1), operation, target: apiPath(path), ...content };
  });
  return { 'ietf-yang-patch:yang-patch': { 'patch-id': 'console', edit } };
}

/** Those of "theirs" that change the same node as one of "mine", or one above or below it. */
export function clashesOf(mine: Edit[], theirs: Edit[]): Edit[] {
  const lineOf = ({ path }: Edit) => path.map((_, depth) => apiPath(path.slice(0, depth + 1)));
  const [ends, passed] = [new Set(mine.map(({ path }) => apiPath(path))), new Set(mine.flatMap(lineOf))];
  return theirs.filter(edit => passed.has(apiPath(edit.path)) || lineOf(edit).some(above => ends.has(above)));
}

function* compareMembers(node: SchemaNode, path: Step[], before: Tree = {}, after: Tree = {}): Generator<Edit> {
  for (const [member, child] of node.children) {
    const [old, now] = [before[member], after[member]];
    if (old === now) continue;
    if (hasEntries(child)) yield* compareEntries(child, path, old as Json[], now as Json[]);
    else yield* compare([...path, { node: child }], old, now);
  }
}

function* compare(path: Step[], before?: Json, after?: Json): Generator<Edit> {
  const { node } = path.at(-1)!;
  // A container without presence is only its content (RFC 7950 §7.5.1), some of which may be hidden.
  const isEntered = node.kind === 'container' && !node.presence;
  if (isEntered || (node.children.size > 0 && before && after))
    yield* compareMembers(node, path, before as Tree, after as Tree);
  else if (after === undefined) yield { operation: 'remove', path };
  else if (JSON.stringify(before) !== JSON.stringify(after)) yield { operation: 'replace', path, value: after };
}

function* compareEntries(node: SchemaNode, parent: Step[], before: Json[] = [], after: Json[] = []): Generator<Edit> {
  const byKeys = (entries: Json[]) => new Map(entries.map(entry => [apiPath([stepToEntry(node, entry)]), entry]));
  const [old, now] = [byKeys(before), byKeys(after)];
  const pathTo = (id: string) => [...parent, stepToEntry(node, now.has(id) ? now.get(id)! : old.get(id)!)];
  const all = [...new Set([...old.keys(), ...now.keys()])];
  for (const id of all) yield* compare(pathTo(id), old.get(id), now.get(id));
  if (!node.userOrdered) return;
  // New entries are now at the end. Those that are not yet in the wanted order go there too, one after the other.
  const wanted = [...now.keys()];
  const settled = all.reduce((count, id) => count + Number(id === wanted[count]), 0);
  for (const id of wanted.slice(settled)) yield { operation: 'move', path: pathTo(id) };
}
