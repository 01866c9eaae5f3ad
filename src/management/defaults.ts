// Default values in the result of a read (RFC 6243 §3), and the annotations that mark them (RFC 7952).
import { isDeepStrictEqual } from 'node:util';
import type { Json } from '../support/json.js';
import { hasEntries, isKey, isStructural, type SchemaNode } from '../yang/schema.js';
import { entryId, memberOf, stepId } from '../yang/steps.js';
import type { Tree, Value } from '../yang/tree.js';
import { hasChildren, mapChildren, unlessEmptied, type Instance } from '../yang/walk.js';

export const DEFAULTS_MODES = ['explicit', 'trim', 'report-all', 'report-all-tagged'] as const;

export type DefaultsMode = (typeof DEFAULTS_MODES)[number];

export interface AnnotationOptions {
  /** Which leaves to tag as defaults: those that nobody set, or all whose value equals the default. */
  defaults?: 'unset' | 'equal';
  /** Whether to add the origin of each node (RFC 8527 §3.2.2). */
  origin: boolean;
}

function isDefault(node: SchemaNode, value: Value | undefined): boolean {
  return node.defaults !== undefined && isDeepStrictEqual(hasEntries(node) ? value : [value], node.defaults);
}

/** Removes every leaf below the instance that has its default value. */
export function trimDefaults(instance: Instance): Value {
  return mapChildren(instance, child =>
    isDefault(child.node, memberOf(instance.value, child.node)) ? undefined : unlessEmptied(child, trimDefaults(child)),
  );
}

/**
 * Adds annotations to a member's value. Those of a leaf or a leaf-list cannot go inside the value, and are returned
 * as "metadata". "explicit" is the same member in the configuration without defaults.
 */
export function annotate(
  node: SchemaNode,
  value: Value,
  explicit: Value | undefined,
  options: AnnotationOptions,
): { value: Value; metadata?: Json } {
  if (!hasChildren(node)) {
    const metadata = metadataOf(node, value, explicit, options);
    return { value, metadata: metadata && hasEntries(node) ? (value as Value[]).map(() => metadata) : metadata };
  }
  if (!hasEntries(node)) return { value: annotateInstance(node, value as Tree, explicit, options) };
  const explicitEntries = new Map(((explicit ?? []) as Value[]).map(entry => [entryId(node, entry), entry]));
  const annotateEntry = (entry: Tree) =>
    annotateInstance(node, entry, explicitEntries.get(entryId(node, entry)), options);
  return { value: (value as Tree[]).map(annotateEntry) };
}

function annotateInstance(node: SchemaNode, tree: Tree, explicit: Value | undefined, options: AnnotationOptions): Tree {
  const own = node.parent && metadataOf(node, tree, explicit, options);
  const result: Tree = own ? { '@': own } : {};
  for (const [member, item] of Object.entries(tree)) {
    const child = node.children.get(member)!;
    const { value, metadata } = annotate(child, item, memberOf(explicit, child), options);
    result[member] = value;
    if (metadata) result[`@${member}`] = metadata;
  }
  return result;
}

function metadataOf(
  node: SchemaNode,
  value: Value,
  explicit: Value | undefined,
  options: AnnotationOptions,
): Tree | undefined {
  const isSet = explicit !== undefined;
  const isTagged = options.defaults && isDefault(node, value) && (options.defaults === 'equal' || !isSet);
  // A container without presence has no origin (RFC 8342 §5.3.4).
  const hasOrigin = options.origin && node.config && !isStructural(node);
  if (!isTagged && !hasOrigin) return undefined;
  return {
    ...(isTagged && { 'ietf-netconf-with-defaults:default': true }),
    ...(hasOrigin && { 'ietf-origin:origin': `ietf-origin:${originOf(node, value, explicit)}` }),
  };
}

/** Removes the configuration of other origins. State stays, with the ancestors and keys of whatever stays. */
export function filterByOrigin(
  instance: Instance,
  explicit: Value | undefined,
  keeps: (origin: string) => boolean,
): Value {
  const entriesByList = new Map<SchemaNode, Map<string, Value>>();
  const explicitOf = ({ node, path }: Instance) => {
    const member = memberOf(explicit, node);
    if (!hasEntries(node) || member === undefined) return member;
    if (!entriesByList.has(node))
      entriesByList.set(node, new Map((member as Value[]).map(entry => [entryId(node, entry), entry])));
    return entriesByList.get(node)!.get(stepId(path.at(-1)!));
  };
  return mapChildren(instance, child => {
    const { node, value } = child;
    if (!node.config || isKey(node)) return value;
    const configured = explicitOf(child);
    // The defaults of a leaf-list are compared as a whole.
    const whole = node.kind === 'leaf-list' ? memberOf(instance.value, node)! : value;
    const isKept = !isStructural(node) && keeps(originOf(node, whole, configured));
    if (!hasChildren(node)) return isKept ? value : undefined;
    const rest = filterByOrigin(child, configured, keeps) as Tree;
    return isKept || Object.keys(rest).length > node.keys.length ? rest : undefined;
  });
}

/** RFC 8342 §5.3.4: a value in use that is neither the configured one nor the default comes from the system. */
function originOf(node: SchemaNode, value: Value, explicit: Value | undefined): string {
  if (explicit === undefined) return isDefault(node, value) ? 'default' : 'system';
  return node.kind === 'leaf' && !isDeepStrictEqual(value, explicit) ? 'system' : 'intended';
}
