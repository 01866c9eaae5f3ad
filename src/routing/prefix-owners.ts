// Decides which router of a topology holds an IGP prefix, and which one a BGP next hop leads to. Network maps are built
// by these two rules, so whatever explains a map must ask here too.
import { WIDTH, type Prefix } from '../model/address.js';
import { compareNodePrefixes, type NodePrefix, type Topology, type TopologyNode } from '../model/dataset.js';
import { cleanName } from '../model/names.js';
import { buildPrefixIndex, longestMatch, prefixAt, type PrefixIndex } from '../model/prefix-index.js';
import { PrefixList } from '../model/prefix-list.js';
import { memoize } from '../support/memoize.js';
import { uniqueNodeNames } from './placement.js';

/** A prefix or an address, with the router that it belongs to. */
export interface Ownership {
  prefix: Prefix;
  node: TopologyNode;
  /** The router's name, before it is cleaned into that of a PID. */
  name: string;
}

/** Both indexes give positions in `routers`. */
interface OwnerIndex {
  routers: { node: TopologyNode; name: string }[];
  advertised: PrefixIndex;
  ownAddresses: PrefixIndex;
}

const ownerIndexOf = memoize(({ nodes }: Topology): OwnerIndex => {
  const routers = [...uniqueNodeNames(nodes)]
    .map(([node, name]) => ({ node, name, order: `${cleanName(name)} ${name}` }))
    .sort((a, b) => (a.order < b.order ? -1 : 1));
  const addressesOf = ({ addresses = [] }: TopologyNode) => addresses.map(prefix => ({ prefix, metric: 0 }));
  return {
    routers,
    advertised: indexClaims(routers.map(({ node }) => node.prefixes)),
    ownAddresses: indexClaims(routers.map(({ node }) => addressesOf(node))),
  };
});

/** Maps each prefix to the router with the best claim. Routers come in the order of their names, for ties. */
function indexClaims(claimsByRouter: NodePrefix[][]): PrefixIndex {
  const claims = claimsByRouter.flatMap((ofRouter, router) => ofRouter.map(claim => ({ claim, router })));
  const list = new PrefixList();
  for (const { claim } of claims) list.push(claim.prefix);
  return buildPrefixIndex(list, {
    valueOf: position => claims[position].router,
    choose: (earlier, later) => (compareNodePrefixes(claims[later].claim, claims[earlier].claim) < 0 ? later : earlier),
  });
}

function match({ routers }: OwnerIndex, index: PrefixIndex, prefix: Prefix): Ownership | undefined {
  const ofFamily = index[prefix.family];
  const entry = longestMatch(ofFamily, prefix);
  if (entry < 0) return undefined;
  const { node, name } = routers[ofFamily.values[entry]];
  return { prefix: prefixAt(ofFamily, entry), node, name };
}

/** Each distinct prefix at its router: the originator, then the one of the lowest metric, then the first name. */
export function* igpPrefixes(topology: Topology): Generator<Ownership> {
  const { routers, advertised } = ownerIndexOf(topology);
  for (const index of Object.values(advertised)) {
    for (const [entry, router] of index.values.entries())
      yield { prefix: prefixAt(index, entry), node: routers[router].node, name: routers[router].name };
  }
}

/** The one of `igpPrefixes` that is exactly this prefix. It wins over a BGP route to the same prefix. */
export function findIgpPrefix(topology: Topology, prefix: Prefix): Ownership | undefined {
  const owners = ownerIndexOf(topology);
  const found = match(owners, owners.advertised, prefix);
  return found?.prefix.length === prefix.length ? found : undefined;
}

/**
 * Finds the router of a next hop, with the prefix that matched. It is the longest match over the IGP's prefixes and the
 * routers' own addresses, which lose a tie. Those tell the two ends of a subnet apart. A default route says nothing of
 * where an address is, so it resolves nothing.
 */
export function resolveNextHop(topology: Topology, nextHop: Prefix): Ownership | undefined {
  const owners = ownerIndexOf(topology);
  const address = unmapped(nextHop);
  const advertised = match(owners, owners.advertised, address);
  if (advertised?.prefix.length === 32 * WIDTH[address.family]) return advertised;
  return match(owners, owners.ownAddresses, address) ?? (advertised?.prefix.length ? advertised : undefined);
}

/** IPv6 routes over an IPv4 core have next hops of the form ::ffff:a.b.c.d (RFC 4798 §2). */
function unmapped(address: Prefix): Prefix {
  const [first, second, third, last] = address.words;
  return first === 0 && second === 0 && third === 0xffff ? { family: 'ipv4', words: [last], length: 32 } : address;
}
