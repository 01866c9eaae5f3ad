// Decodes the two parts of a BGP-LS announcement: its NLRI (RFC 9552 §5.2) and its attribute (§5.3, RFC 8571). Each
// function throws an InputError for broken bytes, and skips the types that it does not know (§8.2.2).
import { formatAddress, WIDTH, type Family, type Prefix } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import { Cursor } from '../bgp/cursor.js';
import type { LinkStateRecord, LinkValues, NodeDescriptor, Protocol } from './records.js';

const NLRI = { node: 1, link: 2, ipv4Prefix: 3, ipv6Prefix: 4 };

const PROTOCOLS = new Map<number, { protocol: Protocol; area?: string }>([
  [1, { protocol: 'isis', area: 'level 1' }],
  [2, { protocol: 'isis', area: 'level 2' }],
  [3, { protocol: 'ospfv2' }],
  [4, { protocol: 'direct' }],
  [5, { protocol: 'direct' }],
  [6, { protocol: 'ospfv3' }],
]);

const TLV = {
  localNode: 256,
  remoteNode: 257,
  ipv4Interface: 259,
  ipv6Interface: 261,
  topologyId: 263,
  ospfRouteType: 264,
  reachability: 265,
  as: 512,
  ospfArea: 514,
  igpId: 515,
  nodeFlags: 1024,
  nodeName: 1026,
  ipv4RouterId: 1028,
  ipv6RouterId: 1029,
  remoteIpv4RouterId: 1030,
  remoteIpv6RouterId: 1031,
  igpMetric: 1095,
  delay: 1114,
  loss: 1117,
  igpFlags: 1152,
  prefixMetric: 1155,
};

const BANDWIDTH_TLVS = new Map<number, keyof LinkValues>([
  [1089, 'bandwidth'],
  [1090, 'reservableBandwidth'],
  [1118, 'residualBandwidth'],
  [1119, 'availableBandwidth'],
]);

const INTER_AREA = 2;
const OVERLOAD_BIT = 0x80;
const UP_DOWN_BIT = 0x80;
const LOW_24_BITS = 0xffffff;

/** The values of a BGP-LS attribute that altod uses. One attribute may serve NLRI of any type. */
export interface LinkStateAttribute {
  name?: string;
  overload?: boolean;
  routerIds: Prefix[];
  remoteRouterIds: Prefix[];
  linkMetric?: number;
  values: LinkValues;
  prefixMetric?: number;
  down?: boolean;
}

interface Tlv {
  type: number;
  value: Buffer;
}

function splitTlvs(bytes: Buffer): Tlv[] {
  const tlvs: Tlv[] = [];
  for (const cursor = new Cursor(bytes); cursor.left > 0;) {
    const type = cursor.u16();
    const length = cursor.u16();
    const start = cursor.skip(length);
    tlvs.push({ type, value: bytes.subarray(start, start + length) });
  }
  return tlvs;
}

/** Returns the value of a TLV whose length must be one of these. */
function sized({ type, value }: Tlv, ...lengths: number[]): Buffer {
  if (lengths.includes(value.length)) return value;
  throw new InputError(`TLV ${type} has ${value.length} bytes, not ${lengths.join(' or ')}`);
}

function addressIn(tlv: Tlv, family: Family): Prefix {
  return new Cursor(sized(tlv, 4 * WIDTH[family])).address(family);
}

/** Decodes the value of one NLRI, as a record without attributes. An unknown type or protocol gives undefined. */
export function decodeNlri(type: number, bytes: Buffer): LinkStateRecord | undefined {
  if (!Object.values(NLRI).includes(type)) return undefined;
  if (bytes.length < 9) throw new InputError('it ends before its descriptors');
  const origin = PROTOCOLS.get(bytes[0]);
  if (!origin) return undefined;
  const tlvs = splitTlvs(bytes.subarray(9));
  const find = (wanted: number) => tlvs.find(tlv => tlv.type === wanted);
  const valueOf = (wanted: number) => requireTlv(tlvs, wanted).value;
  const igp = { ...origin, instance: bytes.readBigUInt64BE(1).toString() };
  const node = decodeNode(igp, valueOf(TLV.localNode));
  if (type === NLRI.node) return { type: 'node', node };

  if (type === NLRI.link) {
    const topology = find(TLV.topologyId);
    const addresses: Prefix[] = [];
    for (const tlv of tlvs) {
      if (tlv.type === TLV.ipv4Interface) addresses.push(addressIn(tlv, 'ipv4'));
      if (tlv.type === TLV.ipv6Interface) addresses.push(addressIn(tlv, 'ipv6'));
    }
    const topologyId = topology && sized(topology, 2).readUInt16BE() & 0xfff;
    return { type: 'link', node, remote: decodeNode(igp, valueOf(TLV.remoteNode)), topologyId, addresses };
  }

  const prefix = new Cursor(valueOf(TLV.reachability)).prefix(type === NLRI.ipv4Prefix ? 'ipv4' : 'ipv6');
  const routeType = find(TLV.ospfRouteType);
  return { type: 'prefix', node, prefix, metric: 0, passedOn: routeType && sized(routeType, 1)[0] === INTER_AREA };
}

function requireTlv(tlvs: Tlv[], type: number): Tlv {
  const tlv = tlvs.find(each => each.type === type);
  if (!tlv) throw new InputError(`it lacks TLV ${type}`);
  return tlv;
}

function decodeNode(igp: Pick<NodeDescriptor, 'protocol' | 'instance' | 'area'>, bytes: Buffer): NodeDescriptor {
  const tlvs = splitTlvs(bytes);
  const node: NodeDescriptor = { ...igp, ...decodeIgpId(requireTlv(tlvs, TLV.igpId)) };
  for (const tlv of tlvs) {
    if (tlv.type === TLV.as) node.as = sized(tlv, 4).readUInt32BE();
    if (tlv.type === TLV.ospfArea) node.area ??= sized(tlv, 4).join('.');
  }
  return node;
}

/** The length of an IGP id says what it is (RFC 9552 §5.2.1.4). */
function decodeIgpId(tlv: Tlv): Pick<NodeDescriptor, 'igpId' | 'lan'> {
  const id = sized(tlv, 4, 6, 7, 8, 16);
  if (id.length === 16) return { igpId: formatAddress(addressIn(tlv, 'ipv6')) };
  if (id.length === 4) return { igpId: id.join('.') };
  if (id.length === 8) return { igpId: id.subarray(0, 4).join('.'), lan: id.subarray(4).join('.') };
  const igpId = [0, 2, 4].map(at => id.toString('hex', at, at + 2)).join('.');
  // The pseudonode number 0 stands for the router itself.
  return id.length === 7 && id[6] !== 0 ? { igpId, lan: id.toString('hex', 6) } : { igpId };
}

/** Decodes the value of path attribute 29. */
export function decodeAttribute(bytes: Buffer): LinkStateAttribute {
  const attribute: LinkStateAttribute = { routerIds: [], remoteRouterIds: [], values: {} };
  const { routerIds, remoteRouterIds, values } = attribute;
  for (const tlv of splitTlvs(bytes)) {
    const { type, value } = tlv;
    const bandwidth = BANDWIDTH_TLVS.get(type);
    if (bandwidth) {
      const bytesPerSecond = sized(tlv, 4).readFloatBE();
      if (bytesPerSecond >= 0 && bytesPerSecond < Infinity) values[bandwidth] = 8 * Math.abs(bytesPerSecond);
    } else if (type === TLV.nodeFlags) attribute.overload = (value[0] & OVERLOAD_BIT) !== 0;
    else if (type === TLV.nodeName) attribute.name = value.toString().replaceAll('\0', '').trim().normalize();
    else if (type === TLV.ipv4RouterId) routerIds.push(addressIn(tlv, 'ipv4'));
    else if (type === TLV.ipv6RouterId) routerIds.push(addressIn(tlv, 'ipv6'));
    else if (type === TLV.remoteIpv4RouterId) remoteRouterIds.push(addressIn(tlv, 'ipv4'));
    else if (type === TLV.remoteIpv6RouterId) remoteRouterIds.push(addressIn(tlv, 'ipv6'));
    else if (type === TLV.igpMetric) attribute.linkMetric = decodeMetric(sized(tlv, 1, 2, 3));
    else if (type === TLV.delay) values.delay = sized(tlv, 4).readUInt32BE() & LOW_24_BITS;
    // Loss comes in units of 0.000003 % (RFC 8570 §4.4).
    else if (type === TLV.loss) values.loss = (3 * (sized(tlv, 4).readUInt32BE() & LOW_24_BITS)) / 1e6;
    else if (type === TLV.igpFlags) attribute.down = (value[0] & UP_DOWN_BIT) !== 0;
    else if (type === TLV.prefixMetric) attribute.prefixMetric = sized(tlv, 4).readUInt32BE();
  }
  return attribute;
}

/** A metric of one byte is a narrow IS-IS metric, whose two high bits are flags (RFC 9552 §5.3.2.4). */
function decodeMetric(bytes: Buffer): number {
  return bytes.length === 1 ? bytes[0] & 0x3f : bytes.readUIntBE(0, bytes.length);
}

/** Completes the record of an NLRI with the values of an attribute that apply to its type. */
export function withAttribute(record: LinkStateRecord, attribute: LinkStateAttribute | undefined): LinkStateRecord {
  if (!attribute) return record;
  const { name, overload, routerIds, remoteRouterIds, linkMetric, values, prefixMetric = 0, down } = attribute;
  if (record.type === 'node') return { ...record, name, overload, routerIds };
  if (record.type === 'link') return { ...record, metric: linkMetric, values, routerIds, remoteRouterIds };
  return { ...record, metric: prefixMetric, passedOn: record.passedOn || down };
}
