// Reads GraphML topologies, as the Internet Topology Zoo, NetworkX, Gephi and yEd write them.
import { parsePrefix } from '../../model/address.js';
import type { Topology } from '../../model/dataset.js';
import { quote } from '../../support/errors.js';
import { childNamed, childrenNamed, type XmlElement } from '../../support/xml.js';
import type { Format, ParseContext } from '../format.js';
import { FieldMapping } from './table/fields.js';
import { AttributeReader, ignoringCase } from './topology-attributes.js';
import { TopologyBuilder, chooseNetwork, optionalNumber } from './topology.js';

export const graphml: Format = {
  extensions: ['graphml', 'xml'],
  mappingLeaves: ['column'],
  recognises: input => input.looksLikeXml && input.xml.name === 'graphml',
  read({ xml: root }, context) {
    if (root.name !== 'graphml')
      throw context.error(`the root element is ${quote(root.name)}, not "graphml"`, root.line);
    const graphs = childrenNamed(root, 'graph').map(content => ({ id: content.attributes.id ?? '', content }));
    const reader = new GraphReader(root, context);
    const parts = withNested(chooseNetwork(graphs, context));
    // Read all nodes first, since an edge may come before its nodes in the file.
    for (const graph of parts) for (const node of childrenNamed(graph, 'node')) reader.readNode(node);
    for (const graph of parts) {
      for (const edge of childrenNamed(graph, 'edge'))
        context.readRecord(edge.line, () => reader.readEdge(edge, graph));
      for (const { line } of childrenNamed(graph, 'hyperedge'))
        context.rejectRecord('a hyperedge is no link between two nodes', line);
    }
    return reader.finish();
  },
};

/** Returns the graph and all graphs nested in its nodes, which is how editors store groups. */
function withNested(graph: XmlElement): XmlElement[] {
  return [graph, ...childrenNamed(graph, 'node').flatMap(node => childrenNamed(node, 'graph').flatMap(withNested))];
}

/** Finds the label in a node's drawing. yEd writes it as NodeLabel, and yEd Live as Label or Label.Text. */
function drawnLabel(element: XmlElement): string | undefined {
  if (element.name === 'NodeLabel' || element.name === 'Label.Text') return element.text.trim();
  if (element.name === 'Label' && element.attributes.Text) return element.attributes.Text.trim();
  return element.children
    .filter(child => child.name !== 'graph')
    .map(drawnLabel)
    .find(Boolean);
}

const EDGE_NUMBER = /^(metric|weight|cost|delay|bandwidth|linkspeedraw|loss)$/i;

/** Reads nodes and edges into a topology, using the key declarations of one file. */
class GraphReader {
  private readonly builder = new TopologyBuilder();
  private readonly attributes: AttributeReader;
  private readonly mapping: FieldMapping;
  private readonly nameOfKey = new Map<string, string>();
  private readonly defaults: Record<string, [name: string, value: string][]> = { node: [], edge: [] };

  constructor(
    root: XmlElement,
    private readonly context: ParseContext,
  ) {
    this.attributes = new AttributeReader(context);
    this.mapping = new FieldMapping(context);
    for (const key of childrenNamed(root, 'key')) {
      const { id = '', for: domain = 'all', 'attr.name': name = id } = key.attributes;
      const fallback = childNamed(key, 'default')?.text.trim();
      for (const kind of ['node', 'edge'].filter(kind => domain === kind || domain === 'all')) {
        this.nameOfKey.set(`${kind} ${id}`, name.trim());
        if (fallback) this.defaults[kind].push([name.trim(), fallback]);
      }
    }
  }

  readNode(element: XmlElement): void {
    const { builder, context } = this;
    const { line, attributes } = element;
    const data = context.readRecord(line, () => this.dataOf(element));
    if (!data) return;
    const value = ignoringCase(data);
    const node = context.readRecord(line, () =>
      builder.addNode(attributes.id, value('label') ?? drawnLabel(element), data),
    );
    if (!node) return;
    if (this.attributes.isDown('node', data, line)) builder.downNodes.add(node.id);
    for (const prefix of value('prefixes')?.match(/[^\s,;]+/g) ?? [])
      context.readRecord(line, () => builder.addPrefix(node, prefix));
    context.readRecord(line, () => {
      const latitude = optionalNumber(value('latitude'), 'Latitude', -90, 90);
      const longitude = optionalNumber(value('longitude'), 'Longitude', -360, 360);
      this.attributes.locate(node, value, line, { latitude, longitude });
    });
  }

  readEdge(element: XmlElement, graph: XmlElement): void {
    const { id, source, target, directed } = element.attributes;
    const data = this.dataOf(element);
    if (this.attributes.isDown('link', data, element.line)) return;
    const value = ignoringCase(data);
    const values = {
      metric: optionalNumber(value('metric'), 'metric') ?? this.attributes.weightOrCost(value, element.line),
      delay: optionalNumber(value('delay'), 'delay'),
      bandwidth:
        optionalNumber(value('bandwidth'), 'bandwidth') ?? optionalNumber(value('linkspeedraw'), 'LinkSpeedRaw'),
      loss: optionalNumber(value('loss'), 'loss', 0, 100),
      persistentEntityId: value('persistent-entity-id'),
    };
    const others = [...data].filter(([key]) => !EDGE_NUMBER.test(key));
    this.attributes.noteUnused(values, others, element.line);
    const name = id ? `the link ${quote(id)}` : 'a link';
    const oneWay = directed === undefined ? graph.attributes.edgedefault === 'directed' : /^(true|1)$/i.test(directed);
    this.builder.addLink(name, source, target, values);
    if (!oneWay && source !== target) this.builder.addLink(name, target, source, values);
  }

  finish(): Topology {
    this.mapping.finish(() => this.nameOfKey.values());
    this.attributes.report();
    const topology = this.builder.finish(this.context);
    if (topology.nodes.every(node => node.prefixes.length === 0)) {
      const holdsPrefix = ([, text]: [string, string]) => text.includes('/') && parsePrefix(text.split(/[\s,;]/, 1)[0]);
      const [name] = topology.nodes.flatMap(node => [...node.attributes]).find(holdsPrefix) ?? [];
      if (name) this.context.warn(`the key ${quote(name)} holds prefixes, which are read only from a key "prefixes"`);
    }
    return topology;
  }

  /** Returns an element's data by attribute name, with defaults applied. An undeclared key is used as its own name. */
  private dataOf(element: XmlElement): Map<string, string> {
    const data = new Map(this.defaults[element.name]);
    for (const {
      attributes: { key = '' },
      text,
    } of childrenNamed(element, 'data')) {
      if (text.trim() !== '') data.set(this.nameOfKey.get(`${element.name} ${key}`) ?? key, text.trim());
    }
    return this.mapping.names.length > 0 ? this.mapped(data) : data;
  }

  private mapped(data: Map<string, string>): Map<string, string> {
    const { mapping } = this;
    const value = ignoringCase(data);
    const cells = mapping.cellsOf(name => data.get(name) ?? value(name.toLowerCase()));
    const result = new Map([...data].filter(([name]) => !mapping.replaces(name)));
    for (const [at, cell] of cells.entries()) if (cell !== undefined) result.set(mapping.names[at], String(cell));
    return result;
  }
}
