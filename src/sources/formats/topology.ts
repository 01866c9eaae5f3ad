// What the topology formats share: building the graph, choosing among networks, and parsing numeric attributes.
import { requirePrefix } from '../../model/address.js';
import { linkMetric, type Topology, type TopologyLink, type TopologyNode } from '../../model/dataset.js';
import { InputError, listFirst, quote } from '../../support/errors.js';
import { parseDecimal, type ParseContext } from '../format.js';

/** The document is well-formed, and has no topology in it. */
export class NoNetworkError extends InputError {}

/** Builds a topology from its nodes and then its links. Each method throws an InputError for a bad record. */
export class TopologyBuilder {
  readonly topology: Topology = { kind: 'topology', nodes: [], links: [] };
  private readonly positions = new Map<string, number>();
  /** The ids of the nodes that are out of service. They keep their prefixes, and get no links. */
  readonly downNodes = new Set<string>();

  addNode(id: string | undefined, label: string | undefined, attributes: Map<string, string>): TopologyNode {
    if (!id) throw new InputError('a node has no id');
    if (this.positions.has(id)) throw new InputError(`two nodes have the id ${quote(id)}`);
    const node = { id, label: (label || id).normalize(), prefixes: [], attributes };
    this.positions.set(id, this.topology.nodes.push(node) - 1);
    return node;
  }

  addPrefix(node: TopologyNode, prefix: string, metric?: string): void {
    node.prefixes.push({
      prefix: requirePrefix(prefix),
      metric: optionalNumber(metric, 'the metric of a prefix') ?? 0,
    });
  }

  /** `name` is what errors call the link. Leave `metric` undefined if the source gives none. */
  addLink(
    name: string,
    from: string | undefined,
    to: string | undefined,
    values: Partial<Omit<TopologyLink, 'from' | 'to'>>,
  ): void {
    const source = this.positionOf(from, name, 'source');
    const destination = this.positionOf(to, name, 'destination');
    if (this.downNodes.has(from!) || this.downNodes.has(to!)) return;
    // V8 runs an object literal with several spreads ten times as slowly as this.
    this.topology.links.push(Object.assign({ from: source, to: destination }, values, linkMetric(values.metric)));
  }

  private positionOf(id: string | undefined, link: string, end: string): number {
    if (!id) throw new InputError(`${link} has no ${end} node`);
    const position = this.positions.get(id);
    if (position === undefined) throw new InputError(`the ${end} of ${link} is the unknown node ${quote(id)}`);
    return position;
  }

  /** Returns the topology. It warns if only some links lack a metric, since their 1 would draw traffic to them. */
  finish(context: ParseContext): Topology {
    const { nodes, links } = this.topology;
    const without = links.filter(link => link.metricAssumed);
    if (without.length > 0 && without.length < links.length) {
      const first = `from ${quote(nodes[without[0].from].label)} to ${quote(nodes[without[0].to].label)}`;
      context.warn(
        `the metric is missing on ${without.length} of ${links.length} links, first ${first}; it counts as 1`,
      );
    }
    return this.topology;
  }
}

/**
 * Returns the network that the `network` setting names. Without that setting, it returns the only network or the only
 * `preferred` one, and otherwise throws an error that lists them.
 */
export function chooseNetwork<T>(
  networks: { id: string; preferred?: boolean; content: T }[],
  context: ParseContext,
): T {
  if (networks.length === 0) throw new NoNetworkError(context.error('it holds no network').message);
  const wanted = context.options.network;
  const matching = networks.filter(({ id, preferred }) =>
    wanted === undefined ? preferred || networks.length === 1 : id === wanted,
  );
  if (matching.length === 1) return matching[0].content;
  const ids = listFirst(networks, 50, ({ id }) => quote(id));
  if (wanted === undefined) throw context.error(`it holds several networks; set "network" to one of ${ids}`);
  throw context.error(
    `it holds ${matching.length === 0 ? 'no' : 'more than one'} network ${quote(wanted)} among ${ids}`,
  );
}

/** Parses a number within a range, or returns undefined for an empty value or "NaN". `name` is what errors call it. */
export function optionalNumber(text: string | undefined, name: string, min = 0, max = Infinity): number | undefined {
  if (!text || text.toLowerCase() === 'nan') return undefined;
  const value = parseDecimal(text);
  if (value >= min && value <= max) return value;
  const range = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
  throw new InputError(`${name} must be a number ${range}, not ${quote(text)}`);
}
