// Reads RFC 8345 topologies in JSON or XML, with the prefixes and metrics of RFC 8346.
import type { Topology } from '../../../model/dataset.js';
import { quote } from '../../../support/errors.js';
import type { Json } from '../../../support/json.js';
import type { XmlElement } from '../../../support/xml.js';
import { ParseContext, type Format, type ReadOptions } from '../../format.js';
import type { Reading } from '../../transport.js';
import type { Input } from '../input.js';
import { TopologyBuilder, chooseNetwork, optionalNumber } from '../topology.js';
import { JsonBranch, XmlBranch, type Branch } from './branch.js';

type Document = { json: Json } | { xml: XmlElement };

export const ietfNetwork: Format = {
  extensions: ['json', 'xml'],
  recognises: input =>
    (input.looksLikeJson || input.looksLikeXml) && findNetworks(topOf(documentOf(input))) !== undefined,
  read: (input, context) => readTopology(documentOf(input), context),
};

/** Reads a reply that a transport has already parsed. */
export function readNetworks(document: Document, options: ReadOptions): Reading {
  const context = new ParseContext(options);
  return context.reading('ietf-network', readTopology(document, context));
}

function documentOf(input: Input): Document {
  return input.looksLikeXml ? { xml: input.xml } : { json: input.json };
}

function topOf(document: Document): Branch {
  return 'xml' in document
    ? new XmlBranch({ children: [document.xml], line: 1, text: '' })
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

function readTopology(document: Document, context: ParseContext): Topology {
  const networks = findNetworks(topOf(document));
  if (!networks) throw context.error('it has no "ietf-network:networks" (RFC 8345)');
  const choices = networks.map(content => ({
    id: content.leaves().get('network-id') ?? '',
    preferred: content.branches('network-types').some(types => types.branches('l3-unicast-topology').length > 0),
    content,
  }));
  const network = chooseNetwork(choices, context);
  const builder = new TopologyBuilder();
  for (const node of network.branches('node')) readNode(node, builder, context);
  for (const link of network.branches('link'))
    context.readRecord(
      () => link.location(),
      () => readLink(link, builder),
    );
  return builder.topology;
}

function readNode(branch: Branch, builder: TopologyBuilder, context: ParseContext): void {
  const [layer3] = branch.branches('l3-node-attributes');
  const own = branch.leaves();
  const attributes = new Map([...own, ...(layer3?.leaves() ?? [])]);
  const node = context.readRecord(
    () => branch.location(),
    () => builder.addNode(own.get('node-id'), undefined, attributes),
  );
  if (!node) return;
  for (const entry of layer3?.branches('prefix') ?? []) {
    const leaves = entry.leaves();
    context.readRecord(
      () => entry.location(),
      () => builder.addPrefix(node, leaves.get('prefix') ?? entry.text, leaves.get('metric')),
    );
  }
}

function readLink(link: Branch, builder: TopologyBuilder): void {
  const leafIn = (container: string, leaf: string) => link.branches(container)[0]?.leaves().get(leaf);
  const id = link.leaves().get('link-id');
  const name = id ? `the link ${quote(id)}` : 'a link';
  const metric = optionalNumber(leafIn('l3-link-attributes', 'metric1'), `metric1 of ${name}`);
  builder.addLink(name, leafIn('source', 'source-node'), leafIn('destination', 'dest-node'), { metric });
}
