// Encodes BGP-LS objects (RFC 9552) for tests. An object is { nlri, attribute }.
import { parsePrefix } from '../../dist/model/address.js';

export const bytes = (...parts) => Buffer.concat(parts.filter(Boolean).map(part => Buffer.from(part)));
export const number = (value, width) => Buffer.from(value.toString(16).padStart(2 * width, '0'), 'hex');

export function tlv(type, ...parts) {
  const value = bytes(...parts);
  return bytes(number(type, 2), number(value.length, 2), value);
}

export const address = text => bytes(...parsePrefix(text).words.map(word => number(word, 4)));

export function float(value) {
  const encoded = Buffer.alloc(4);
  encoded.writeFloatBE(value);
  return encoded;
}

/** Describes the IS-IS router with this system id or, with `lan`, one of its pseudonodes. */
export const isis = (systemId, { level = 2, lan, instance = 0 } = {}) => ({
  protocol: level,
  instance,
  id: bytes(number(systemId, 6), lan !== undefined && [lan]),
});

/** Describes an OSPF router or, with its address on a LAN, that LAN. The area null is that of an external prefix. */
export const ospf = (routerId, { area = 0, lan, instance = 0 } = {}) => ({
  protocol: 3,
  instance,
  area,
  id: bytes(address(routerId), lan && address(lan)),
});

const descriptor = (type, { area, id }) =>
  tlv(type, tlv(512, number(64496, 4)), Number.isInteger(area) && tlv(514, number(area, 4)), tlv(515, id));

const nlri = (type, at, ...descriptors) =>
  tlv(type, [at.protocol], number(at.instance, 8), descriptor(256, at), ...descriptors);

export const node = (at, { name, routerId, overload } = {}) => ({
  nlri: nlri(1, at),
  attribute: bytes(overload && tlv(1024, [0x80]), name && tlv(1026, name), routerId && tlv(1028, address(routerId))),
});

/** One direction of a link. `descriptors` and `attributes` are further TLVs. */
export const link = (from, to, metric, { descriptors = [], attributes = [] } = {}) => ({
  nlri: nlri(2, from, descriptor(257, to), ...descriptors),
  attribute: bytes(metric !== undefined && tlv(1095, number(metric, 3)), ...attributes),
});

export const bothWays = (a, b, metric, more) => [link(a, b, metric, more), link(b, a, metric, more)];

export function prefix(at, text, { metric = 0, routeType, down } = {}) {
  const { family, length } = parsePrefix(text);
  const reachability = tlv(265, [length], address(text).subarray(0, Math.ceil(length / 8)));
  return {
    nlri: nlri(family === 'ipv4' ? 3 : 4, at, routeType && tlv(264, [routeType]), reachability),
    attribute: bytes(down && tlv(1152, [0x80]), tlv(1155, number(metric, 4))),
  };
}

/** Announces objects, in lists of any depth, to a LinkStateTable. */
export function announce(table, peer, ...objects) {
  for (const { nlri, attribute } of objects.flat(Infinity)) table.announce(peer, nlri, attribute);
  return table;
}
