// Reads RFC 8345 topologies in JSON or XML, with the prefixes and metrics of RFC 8346 and RFC 8795.
import type { Topology } from '../../../model/dataset.js';
import { quote } from '../../../support/errors.js';
import type { Json } from '../../../support/json.js';
import type { XmlElement } from '../../../support/xml.js';
import { ParseContext, type Format, type ReadOptions } from '../../format.js';
import type { Reading } from '../../transport.js';
import type { Input } from '../input.js';
import { AttributeReader } from '../topology-attributes.js';
import { NoNetworkError, TopologyBuilder, chooseNetwork } from '../topology.js';
import { JsonBranch, XmlBranch, leavesAt, type Branch } from './branch.js';
import { linkValues } from './links.js';

type Document = { json: Json } | { xml: XmlElement };

export const ietfNetwork: Format = {
  extensions: ['json', 'xml'],
  recognises: input =>
    (input.looksLikeJson || input.looksLikeXml) && findNetworks(topOf(documentOf(input))) !== undefined,
  read: (input, context) => readTopology(documentOf(input), context),
};

/** Reads a reply that a transport has already parsed, and passes its server's warnings on. */
export function readNetworks(document: Document, options: ReadOptions, warnings: string[] = []): Reading {
  const context = new ParseContext(options);
  for (const warning of warnings) context.warn(`the server warns: ${warning}`);
  return context.reading('ietf-network', readTopology(document, context));
}

function documentOf(input: Input): Document {
  return input.looksLikeXml ? { xml: input.xml } : { json: input.json };
}

function topOf(document: Document): Branch {
  return 'xml' in document
    ? new XmlBranch({ children: [document.xml], line: 1, text: '', namespace: '' })
    : new JsonBranch(document.json);
}

/** The elements in which NETCONF, RESTCONF and instance data files (RFC 9195) wrap the data. */
const WRAPPERS = ['rpc-reply', 'data', 'config', 'instance-data-set', 'content-data'];

/** Finds the networks, whether the document holds the whole "networks" container or only entries of its list. */
function findNetworks(branch: Branch): Branch[] | undefined {
  const containers = branch.branches('networks');
  if (containers.length > 0) return containers.flatMap(container => container.branches('network'));
  const entries = branch.branches('network').filter(entry => entry.leaves().has('network-id'));
  if (entries.length > 0) return entries;
  return WRAPPERS.flatMap(name => branch.branches(name))
    .map(findNetworks)
    .find(Boolean);
}

/** Whether the document has a network with at least one node. */
export function holdsNodes(document: Document): boolean {
  return findNetworks(topOf(document))?.some(network => network.branches('node').length > 0) ?? false;
}

function readTopology(document: Document, context: ParseContext): Topology {
  const networks = findNetworks(topOf(document));
  if (!networks) throw new NoNetworkError(context.error('it has no "ietf-network:networks" (RFC 8345)').message);
  const all = networks.map(content => ({
    id: content.leaves().get('network-id') ?? '',
    preferred: content.branches('network-types').some(types => types.branches('l3-unicast-topology').length > 0),
    content,
  }));
  // A server without NMDA lists a configured network twice, and its state is what is in effect (RFC 8345 Appendix B).
  const inState = new Set(all.filter(({ content }) => content.isState).map(({ id }) => id));
  const choices = all.filter(({ id, content }) => content.isState || !inState.has(id));
  return new NetworkReader(context).read(chooseNetwork(choices, context));
}

/** Where a link may say that it is down: in a vendor's leaf, or in the oper-status and admin-status of RFC 8795. */
const STATUS_CONTAINERS = [[], ['l3-link-attributes'], ['te'], ['te', 'te-link-attributes']];

/** Reads the nodes and links of one network. */
class NetworkReader {
  private readonly builder = new TopologyBuilder();
  private readonly attributes: AttributeReader;
  /** The termination points that are out of service, by the id of their node. */
  private readonly downPorts = new Map<string | undefined, Set<string | undefined>>();

  constructor(private readonly context: ParseContext) {
    this.attributes = new AttributeReader(context);
  }

  read(network: Branch): Topology {
    for (const node of network.branches('node')) this.readNode(node);
    for (const link of network.branches('link')) this.context.readRecord(link.location(), () => this.readLink(link));
    this.attributes.report();
    return this.builder.finish(this.context);
  }

  private readNode(branch: Branch): void {
    const { builder, context, attributes } = this;
    const location = branch.location();
    const [layer3] = branch.branches('l3-node-attributes');
    const own = branch.leaves();
    const te = leavesAt(branch, 'te', 'te-node-attributes');
    const leaves = new Map([...te, ...own, ...(layer3?.leaves() ?? [])]);
    const node = context.readRecord(location, () => builder.addNode(own.get('node-id'), undefined, leaves));
    if (!node) return;
    if (attributes.isDown('node', [...leaves, ...leavesAt(branch, 'te')], location)) builder.downNodes.add(node.id);
    const place = leavesAt(branch, 'te', 'geolocation');
    attributes.locate(node, name => place.get(name) ?? leaves.get(name), location);
    const downPorts = branch
      .branches('termination-point')
      .filter(port => attributes.isDown('link', [...port.leaves(), ...leavesAt(port, 'te')], port.location()));
    this.downPorts.set(node.id, new Set(downPorts.flatMap(port => port.leaves().get('tp-id') ?? [])));
    for (const entry of layer3?.branches('prefix') ?? []) {
      const values = entry.leaves();
      context.readRecord(
        () => entry.location(),
        () => builder.addPrefix(node, values.get('prefix') ?? entry.text, values.get('metric')),
      );
    }
  }

  private readLink(link: Branch): void {
    const source = leavesAt(link, 'source');
    const destination = leavesAt(link, 'destination');
    const from = source.get('source-node');
    const to = destination.get('dest-node');
    const statuses = STATUS_CONTAINERS.flatMap(path => [...leavesAt(link, ...path)]);
    const isDown =
      this.attributes.isDown('link', statuses, link.location()) ||
      this.downPorts.get(from)?.has(source.get('source-tp')) ||
      this.downPorts.get(to)?.has(destination.get('dest-tp'));
    if (isDown) return;
    const id = link.leaves().get('link-id');
    const name = id ? `the link ${quote(id)}` : 'a link';
    this.builder.addLink(name, from, to, linkValues(link, name, this.attributes));
  }
}
