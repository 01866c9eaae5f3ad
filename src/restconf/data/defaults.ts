// Defaults in a retrieval (RFC 6243 §3), and the metadata that tells them from what was set (RFC 7952).
import { isDeepStrictEqual } from 'node:util';
import type { Json } from '../../support/json.js';
import { memberOf } from '../../yang/edit.js';
import { entryId } from '../../yang/path.js';
import { hasEntries, isStructural, type SchemaNode } from '../../yang/schema.js';
import type { Tree, Value } from '../../yang/tree.js';
import { hasChildren, mapChildren, unlessEmptied, type Instance } from '../../yang/walk.js';

export const DEFAULTS_MODES = ['explicit', 'trim', 'report-all', 'report-all-tagged'] as const;

function isDefault(node: SchemaNode, value: Value | undefined): boolean {
  return node.defaults !== undefined && isDeepStrictEqual(hasEntries(node) ? value : [value], node.defaults);
}

export function trimDefaults(instance: Instance): Value {
  return mapChildren(instance, child =>
    isDefault(child.node, memberOf(instance.value, child.node)) ? undefined : unlessEmptied(child, trimDefaults(child)),
  );
}

export interface Marks {
  /** Which leaves count as defaults: those that nobody set, or on the operational datastore all with that value. */
  defaults?: 'unset' | 'equal';
  /** RFC 8527 §3.2.2 */
  origin: boolean;
}

/**
 * Gives a member's value with the metadata inside it, and for a leaf or leaf-list the metadata that goes beside it.
 * "set" is the same member in the configuration without defaults.
 */
export function annotate(node: SchemaNode, value: Value, set: Value | undefined, marks: Marks): [Value, Json?] {
  if (!hasChildren(node)) {
    const metadata = metadataOf(node, value, set, marks);
    return [value, metadata && hasEntries(node) ? (value as Value[]).map(() => metadata) : metadata];
  }
  if (!hasEntries(node)) return [annotateInstance(node, value as Tree, set, marks)];
  const setEntries = new Map(((set ?? []) as Value[]).map(entry => [entryId(node, entry), entry]));
  return [(value as Tree[]).map(entry => annotateInstance(node, entry, setEntries.get(entryId(node, entry)), marks))];
}

function annotateInstance(node: SchemaNode, instance: Tree, set: Value | undefined, marks: Marks): Tree {
  const own = node.parent && metadataOf(node, instance, set, marks);
  const result: Tree = own ? { '@': own } : {};
  for (const [member, item] of Object.entries(instance)) {
    const child = node.children.get(member)!;
    const [value, metadata] = annotate(child, item, memberOf(set, child), marks);
    result[member] = value;
    if (metadata) result[`@${member}`] = metadata;
  }
  return result;
}

function metadataOf(node: SchemaNode, value: Value, set: Value | undefined, marks: Marks): Tree | undefined {
  const tagged = marks.defaults && isDefault(node, value) && (marks.defaults === 'equal' || set === undefined);
  // RFC 8342 §5.3.4: a container without presence has no origin.
  const origin = marks.origin && node.config && !isStructural(node) && (set === undefined ? 'default' : 'intended');
  if (!tagged && !origin) return undefined;
  return {
    ...(tagged && { 'ietf-netconf-with-defaults:default': true }),
    ...(origin && { 'ietf-origin:origin': `ietf-origin:${origin}` }),
  };
}
