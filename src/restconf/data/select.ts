// The query parameters that prune a retrieval: content, fields and depth (RFC 8040 §4.8.1 to §4.8.3).
import { isKey, type SchemaNode } from '../../yang/schema.js';
import type { Tree, Value } from '../../yang/tree.js';
import { mapChildren, subtreeTest, type Instance } from '../../yang/walk.js';
import type { Query } from '../http/query.js';
import { parseFields, type Fields } from './fields.js';

const DEEPEST = 65535;

export const holdsState = subtreeTest(node => !node.config);

/** Applies "fields" and "depth". A list entry that is returned always has its keys, as valid data must. */
export function prunerFor(target: SchemaNode, query: Query): (instance: Instance) => Value {
  const depth = query.text('depth') === 'unbounded' ? undefined : query.count('depth', DEEPEST);
  const expression = query.text('fields');
  const fields = expression === undefined ? undefined : parseFields(target, expression);
  return instance => (fields ? pick(instance, fields, depth) : cutBelow(instance, depth));
}

function cutBelow(instance: Instance, depth: number | undefined): Value {
  if (depth === undefined) return instance.value;
  return mapChildren(instance, child => (depth > 1 || isKey(child.node) ? cutBelow(child, depth - 1) : undefined));
}

/** Each selected node has the depth 1. An ancestor is returned if anything that is selected below it exists. */
function pick(instance: Instance, fields: Fields, depth: number | undefined): Value {
  return mapChildren(instance, child => {
    const wanted = fields.get(child.node);
    if (wanted === 'whole' || isKey(child.node)) return cutBelow(child, depth);
    if (!wanted) return undefined;
    const picked = pick(child, wanted, depth) as Tree;
    return [...wanted.keys()].some(({ member }) => Object.hasOwn(picked, member)) ? picked : undefined;
  });
}

/** For "content=nonconfig": configuration stays only as the way to state data. */
export function stateOf(instance: Instance): Value {
  return mapChildren(instance, child => {
    if (!child.node.config || isKey(child.node)) return child.value;
    if (!holdsState(child.node)) return undefined;
    const state = stateOf(child) as Tree;
    return Object.keys(state).length > child.node.keys.length ? state : undefined;
  });
}
