// Lists the elements that path vectors are made of (RFC 9275 §5.1): each direction of a link, and chosen nodes.
import { hash } from 'node:crypto';
import { ELEMENT_KEY_BYTES, type PathElements } from '../model/resource-data.js';
import { sharedArray } from '../model/shared-memory.js';
import type { Graph } from './graph.js';

/** A node that is an element, by its position in the graph. */
export interface NodeElement {
  node: number;
  bandwidth: number | undefined;
  persistentEntityId: string | undefined;
}

const NODE_KEY_BYTES = ELEMENT_KEY_BYTES / 2;

export function pathElementsOf({ nodes, links }: Graph, nodeElements: NodeElement[] = []): PathElements {
  const count = links.length + nodeElements.length;
  const elements: PathElements = {
    bandwidth: sharedArray(Float64Array, count),
    persistentIds: new Map(),
    keys: sharedArray(Uint8Array, count * ELEMENT_KEY_BYTES),
  };
  const nodeKeys = nodes.map(({ id }) => hash('sha256', id, 'buffer').subarray(0, NODE_KEY_BYTES));
  const describe = (element: number, from: number, to: number, bandwidth = NaN, persistentId?: string) => {
    elements.bandwidth[element] = bandwidth;
    if (persistentId !== undefined) elements.persistentIds.set(element, persistentId);
    elements.keys.set(nodeKeys[from], element * ELEMENT_KEY_BYTES);
    elements.keys.set(nodeKeys[to], element * ELEMENT_KEY_BYTES + NODE_KEY_BYTES);
  };
  for (const [position, link] of links.entries())
    describe(position, link.from, link.to, link.reservableBandwidth ?? link.bandwidth, link.persistentEntityId);
  if (nodeElements.length === 0) return elements;

  const elementOfNode = sharedArray(Int32Array, nodes.length).fill(-1);
  for (const [at, { node, bandwidth, persistentEntityId }] of nodeElements.entries()) {
    elementOfNode[node] = links.length + at;
    // No link of a graph leads from a node to itself, so no link has this key.
    describe(elementOfNode[node], node, node, bandwidth, persistentEntityId);
  }
  return { ...elements, elementOfNode };
}
