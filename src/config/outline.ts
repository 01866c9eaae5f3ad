import type { SchemaNode } from '../yang/schema.js';

export function configChildren(node: SchemaNode): SchemaNode[] {
  return [...node.children.values()].filter(child => child.config);
}
