// Lists what is drained in a source's topology: the entries of its container "overrides".
import type { Source } from './server.js';

export interface Drain {
  /** The keys of the entry: one name for a node, or two for a link. */
  names: string[];
  effect: string;
  description?: string;
}

export function drainsOf({ 'altod-source:overrides': { node = [], link = [] } = {} }: Source): Drain[] {
  const nodes = node.map(({ name, state, description }) => ({
    names: [name],
    effect: state === 'down' ? 'is down' : 'carries no transit',
    description,
  }));
  const links = link.map(({ from, to, down, metric, description }) => {
    const state = down === false ? 'is left as it is' : 'is down';
    return { names: [from, to], effect: metric === undefined ? state : `has the metric ${metric}`, description };
  });
  return [...nodes, ...links];
}

export function nameOfTarget([node, peer]: string[]): string {
  return peer === undefined ? `node ${node}` : `link ${node} to ${peer}`;
}
