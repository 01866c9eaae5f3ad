// Decides which descriptors of link-state records stand for the same router or LAN, and what each of those is called.
import { formatAddress, type Prefix } from '../../../model/address.js';
import type { TopologyNode } from '../../../model/dataset.js';
import { memoize } from '../../../support/memoize.js';
import type { LinkStateRecord, NodeDescriptor } from './records.js';

/** All that the records say about one router of one IGP instance, or about one LAN. */
interface Sighting {
  descriptor: NodeDescriptor;
  names: string[];
  overload: boolean;
  /** The IPv4 router ids from the node's own records, and those that links give for it. */
  routerIds: string[];
  routerIdsOfLinks: string[];
  addresses: Map<string, Prefix>;
}

export interface LinkStateNodes {
  /** Sorted by id. They have no prefixes yet. */
  nodes: TopologyNode[];
  positionOf(descriptor: NodeDescriptor): number;
}

/**
 * A border router is one router in all of its levels and areas. A LAN has a pseudonode for each level, and only the
 * routers of that level can cross it.
 */
export const nodeKey = memoize(({ igpId, lan, protocol, as, instance, area }: NodeDescriptor): string => {
  const router = `${igpId} ${protocol} ${as ?? 0} ${instance}`;
  return lan === undefined ? router : `${router} LAN ${lan} ${area ?? ''}`;
});

/** The designated router of a LAN. A router stands for itself. */
export function designatedRouterOf(descriptor: NodeDescriptor): NodeDescriptor {
  return descriptor.lan === undefined ? descriptor : { ...descriptor, lan: undefined };
}

/** Makes a node for each router and LAN that any record names. The order of the records does not matter. */
export function collectNodes(records: LinkStateRecord[]): LinkStateNodes {
  const sightings = sightingsOf(records);
  const groups = groupRouters(sightings);
  const positions = new Map(groups.flatMap((keys, position) => keys.map(key => [key, position] as const)));
  const positionOf = (descriptor: NodeDescriptor) => positions.get(nodeKey(descriptor))!;
  const nodes = groups.map(keys => makeNode(keys.map(key => sightings.get(key)!)));
  for (const { descriptor } of sightings.values()) {
    if (descriptor.lan === undefined) continue;
    const router = nodes[positionOf(designatedRouterOf(descriptor))];
    nodes[positionOf(descriptor)].label = `LAN ${descriptor.lan} of ${router.label}`;
  }
  return { nodes, positionOf };
}

function sightingsOf(records: LinkStateRecord[]): Map<string, Sighting> {
  const sightings = new Map<string, Sighting>();
  const see = (descriptor: NodeDescriptor): Sighting => {
    const key = nodeKey(descriptor);
    let sighting = sightings.get(key);
    if (sighting) return sighting;
    sighting = { descriptor, names: [], overload: false, routerIds: [], routerIdsOfLinks: [], addresses: new Map() };
    sightings.set(key, sighting);
    if (descriptor.lan !== undefined) see(designatedRouterOf(descriptor));
    return sighting;
  };
  for (const record of records) {
    const sighting = see(record.node);
    if (record.type === 'prefix') continue;
    addAddresses(sighting, record.addresses);
    if (record.type === 'link') {
      const remote = see(record.remote);
      addAddresses(sighting, record.routerIds, sighting.routerIdsOfLinks);
      addAddresses(remote, record.remoteRouterIds, remote.routerIdsOfLinks);
    } else {
      addAddresses(sighting, record.routerIds, sighting.routerIds);
      if (record.name) sighting.names.push(record.name);
      if (record.overload) sighting.overload = true;
    }
  }
  return sightings;
}

/** Notes addresses as a router's own, and lists the IPv4 ones in `routerIds`. */
function addAddresses(sighting: Sighting, addresses: Prefix[] = [], routerIds?: string[]): void {
  if (sighting.descriptor.lan !== undefined) return;
  for (const address of addresses.filter(identifiesRouter)) {
    const text = formatAddress(address);
    sighting.addresses.set(text, address);
    if (address.family === 'ipv4') routerIds?.push(text);
  }
}

/** Any router may have the unspecified address, or a link-local IPv6 one (fe80::/10). */
function identifiesRouter({ family, words }: Prefix): boolean {
  return words.some(word => word !== 0) && !(family === 'ipv6' && words[0] >>> 22 === 0x3fa);
}

/** Returns the keys of each node, in order. Routers of different IGP instances that share a router id are one node. */
function groupRouters(sightings: Map<string, Sighting>): string[][] {
  const keys = [...sightings.keys()].sort();
  const claimants = new Map<string, string[]>();
  for (const key of keys) {
    const { descriptor, routerIds, routerIdsOfLinks } = sightings.get(key)!;
    if (descriptor.lan !== undefined) continue;
    // Connected and static routes name their router by its router id, or by its id in the IGP (RFC 9552 §5.2.1.4).
    const ids = [...routerIds, ...routerIdsOfLinks, ...(descriptor.protocol === 'direct' ? [descriptor.igpId] : [])];
    for (const id of new Set(ids)) appendTo(claimants, id, key);
  }
  for (const key of keys) {
    const { igpId, lan, instance } = sightings.get(key)!.descriptor;
    const others = lan === undefined ? claimants.get(igpId) : undefined;
    const isDirect = (other: string) => {
      const { descriptor } = sightings.get(other)!;
      return descriptor.protocol === 'direct' && descriptor.instance === instance;
    };
    if (others?.some(isDirect) && !others.includes(key)) others.push(key);
  }

  const parents = new Map<string, string>();
  const rootOf = (key: string) => {
    while (parents.has(key)) key = parents.get(key)!;
    return key;
  };
  for (const sharing of claimants.values()) {
    const descriptors = sharing.map(key => sightings.get(key)!.descriptor);
    // An id that two routers of one instance have is an anycast address or a mistake, and identifies neither.
    if (new Set(descriptors.map(({ protocol, instance }) => `${protocol} ${instance}`)).size < sharing.length) continue;
    const [root, ...others] = [...new Set(sharing.map(rootOf))].sort();
    for (const other of others) parents.set(other, root);
  }
  const groups = new Map<string, string[]>();
  for (const key of keys) appendTo(groups, rootOf(key), key);
  return [...groups.values()];
}

function appendTo(lists: Map<string, string[]>, key: string, item: string): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

function makeNode(sightings: Sighting[]): TopologyNode {
  const [{ descriptor }] = sightings;
  const id = nodeKey(descriptor);
  if (descriptor.lan !== undefined) return { id, label: id, prefixes: [], attributes: new Map(), lan: true };

  const first = (texts: (sighting: Sighting) => string[]): string | undefined => sightings.flatMap(texts).sort()[0];
  // A router may list several router ids, of which the first is its main one.
  const routerId = first(({ routerIds }) => routerIds.slice(0, 1)) ?? first(each => each.routerIdsOfLinks);
  const attributes = new Map([['igp-id', descriptor.igpId]]);
  if (routerId) attributes.set('router-id', routerId);
  if (descriptor.as !== undefined) attributes.set('as', String(descriptor.as));
  const addresses = new Map(sightings.flatMap(sighting => [...sighting.addresses]));
  return {
    id,
    label: first(({ names }) => names) ?? routerId ?? descriptor.igpId,
    prefixes: [],
    attributes,
    addresses: [...addresses.keys()].sort().map(text => addresses.get(text)!),
    ...(sightings.some(({ overload }) => overload) && { noTransit: true }),
  };
}
