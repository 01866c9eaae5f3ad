// Checks the node or link that an operator wants to drain against the topologies as their sources gave them.
import type { Topology } from '../model/dataset.js';
import { findLinks, findNodes } from '../model/overrides.js';
import { InputError, quote } from '../support/errors.js';

/** A node or, with `peer`, the link between two nodes. */
export type DrainTarget = { 'source-id': string; node: string; peer?: string };

const MAX_LISTED_NODES = 10;

/** Returns the target under the names that its override should have. `topologies` holds those in question, by source. */
export function findDrainTarget(topologies: Map<string, Topology>, input: Omit<DrainTarget, 'source-id'>): DrainTarget {
  if (topologies.size === 0) throw new InputError('there is no topology to drain: no source in question has given one');
  if (topologies.size > 1) {
    const ids = [...topologies.keys()].map(quote).join(', ');
    throw new InputError(`several sources have a topology, so name one with --source: ${ids}`);
  }
  const [[source, topology]] = topologies;
  const refuse = (problem: string) => new InputError(`in the source ${quote(source)}, ${problem}`);
  const preferredName = (name: string) => {
    const { positions, problem } = findNodes(topology, name);
    if (problem) throw refuse(problem);
    const nodes = positions.map(position => topology.nodes[position]);
    if (nodes.length > 1) {
      const names = nodes.slice(0, MAX_LISTED_NODES).map(({ label, id }) => quote(`${label} ${id}`));
      throw refuse(`${nodes.length} nodes have the name ${quote(name)}; say ${names.join(' or ')}`);
    }
    const [{ label, id }] = nodes;
    return findNodes(topology, label).positions.length === 1 ? label : `${label} ${id}`;
  };
  const node = preferredName(input.node);
  if (input.peer === undefined) return { 'source-id': source, node };
  const peer = preferredName(input.peer);
  const { problem } = findLinks(topology, node, peer);
  if (problem) throw refuse(problem);
  return { 'source-id': source, node, peer };
}
