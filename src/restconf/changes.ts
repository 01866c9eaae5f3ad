// The difference between two configurations, as one user may see it.
import { diffTrees } from '../yang/diff.js';
import { formatPath } from '../yang/path.js';
import type { SchemaNode } from '../yang/schema.js';
import type { Tree, Value } from '../yang/tree.js';
import { mapChildren, type Instance } from '../yang/walk.js';
import type { Access } from './access/access.js';

const MASK = '(secret)';

/** The name under which a dry run tells what it would change. */
export const CHANGES = 'altod-system:changes';

/** As the output of the rpc diff-revisions. */
export function changesBetween(access: Access, before: Tree, after: Tree): Tree {
  const list = diffTrees(access.schema, access.filterTree(before), access.filterTree(after)).map(difference => {
    const { operation, path } = difference;
    const change: Tree = { target: formatPath(path), operation };
    for (const side of ['before', 'after'] as const) {
      const value = difference[side];
      if (value !== undefined) change[side] = JSON.stringify(masked({ node: path.at(-1)!.node, path, value }));
    }
    return change;
  });
  return list.length > 0 ? { change: list } : {};
}

function masked(instance: Instance): Value {
  return isCredential(instance.node) ? MASK : mapChildren(instance, masked);
}

/** A leaf that is secret in itself. The access rules are secret as a whole, and their diff is worth reading. */
function isCredential(node: SchemaNode): boolean {
  let top = node;
  while (top.parent?.parent) top = top.parent;
  return node.type !== undefined && node.secret && !top.secret;
}
