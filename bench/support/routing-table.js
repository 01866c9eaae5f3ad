// A seeded BGP table: a fifth of it IPv6, five prefixes to a path, and one origin AS for every fifteen routes.
import { asPath, routes } from '../../test/sources/bgp-messages.js';
import { initiation, peer } from '../../test/sources/bmp-messages.js';
import { seeded } from '../../test/support/random.js';

const PREFIXES_PER_PATH = 5;
const PATHS_PER_ORIGIN = 3;
export const IPV4_PEER = '192.0.2.1';
export const IPV6_PEER = '2001:db8::1';
const FIRST_ORIGIN = 4_200_000_000;

const words = (...values) =>
  values.flatMap(value => [value >>> 24, (value >> 16) & 255, (value >> 8) & 255, value & 255]);

/** A /24 or a /48, as text and as NLRI. */
export function prefixOf(number, ipv6) {
  const [high, middle, low] = words(number).slice(1);
  if (!ipv6) return { text: `${20 + high}.${middle}.${low}.0/24`, nlri: [24, 20 + high, middle, low] };
  const text = `3fff:${(1 + high).toString(16)}:${(number & 0xffff).toString(16)}::/48`;
  return { text, nlri: [48, 0x3f, 0xff, 0, 1 + high, middle, low] };
}

export class RoutingTable {
  constructor(size) {
    const random = seeded(3);
    this.size = size;
    this.paths = random.list(size / PREFIXES_PER_PATH, at => ({
      ipv6: at % 5 === 0,
      path: [
        ...random.list(1 + random.below(4), () => 64_512 + random.below(1000)),
        FIRST_ORIGIN + Math.floor(at / PATHS_PER_ORIGIN),
      ],
      numbers: [],
    }));
    // Prefixes with the same path lie far apart, as they often do.
    const shuffled = random.list(size, at => ({ at, key: random.fraction() })).sort((a, b) => a.key - b.key);
    this.pathOf = shuffled.map(({ at }) => this.paths[at % this.paths.length]);
    this.pathOf.forEach(({ numbers }, number) => numbers.push(number));
  }

  /** As TABLE_DUMP_V2 (RFC 6396 §4.3), in the order of the prefixes. */
  mrt() {
    const record = (subtype, body) => Buffer.from([...words(0), 0, 13, 0, subtype, ...words(body.length), ...body]);
    const attribute = (type, value) => [0x40, type, value.length, ...value];
    const hops = [attribute(3, [192, 0, 2, 1]), attribute(14, [16, ...words(0x20010db8, 0, 0, 1)])];
    const peers = record(1, [...words(1), 0, 0, 0, 1, 2, ...words(1), 192, 0, 2, 1, ...words(64_496)]);
    const entries = this.pathOf.map(({ ipv6, path }, number) => {
      const attributes = [
        ...attribute(1, [0]),
        ...attribute(2, [2, path.length, ...words(...path)]),
        ...hops[Number(ipv6)],
      ];
      const entry = [0, 0, ...words(0), 0, attributes.length, ...attributes];
      return record(ipv6 ? 4 : 2, [...words(number), ...prefixOf(number, ipv6).nlri, 0, 1, ...entry]);
    });
    return Buffer.concat([peers, ...entries]);
  }

  /** As the dump that opens a BMP session, with one UPDATE for each path. */
  bmp() {
    const peers = [peer(IPV4_PEER), peer(IPV6_PEER, { ipv6: true })];
    const updates = this.paths.map(({ ipv6, path, numbers }) =>
      peers[Number(ipv6)].announce(path, ...numbers.map(number => prefixOf(number, ipv6).text)),
    );
    const ends = [peers[0].endOfIpv4, peers[1].endOfIpv4, peers[1].endOfIpv6];
    return Buffer.concat([initiation('edge'), ...peers.map(({ up }) => up), ...updates, ...ends]);
  }

  /** As the UPDATEs of a BGP session. `hopOf` gives the IPv4 next hop for the number of a path. */
  bgp(hopOf) {
    const updates = this.paths.map(({ ipv6, path, numbers }, at) => {
      const nextHop = ipv6 ? `::ffff:${hopOf(at)}` : hopOf(at);
      return routes(asPath(path), nextHop, ...numbers.map(number => prefixOf(number, ipv6).text));
    });
    return Buffer.concat(updates);
  }

  get origins() {
    return Math.ceil(this.paths.length / PATHS_PER_ORIGIN);
  }
}
