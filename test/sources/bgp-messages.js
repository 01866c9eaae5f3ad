// BGP messages (RFC 4271 §4, RFC 4760), as a router sends them.
import { parsePrefix } from '../../dist/model/address.js';
import { address, bytes, number } from '../formats/link-state-messages.js';

export const FAMILIES = { ipv4: [0, 1, 1], ipv6: [0, 2, 1], labelled: [0, 1, 4], vpn: [0, 1, 128], ls: [0x40, 4, 71] };

export const sized = (width, ...parts) => bytes(number(bytes(...parts).length, width), ...parts);
export const attribute = (type, ...parts) => bytes([0x90, type], sized(2, ...parts));
export const asPath = (path, width = 4) => attribute(2, [2, path.length], ...path.map(as => number(as, width)));

export function bgp(type, ...parts) {
  const body = bytes(...parts);
  return bytes(Buffer.alloc(16, 0xff), number(body.length + 19, 2), [type], body);
}

export const keepalive = bgp(4);

/** `addPath` is the mode for all families: 1 receives, 2 sends. `more` holds further capabilities. */
export function open({
  as = 64496,
  id = '192.0.2.1',
  hold = 90,
  families = ['ipv4'],
  addPath,
  more,
  version = 4,
} = {}) {
  const capabilities = bytes(
    ...families.map(name => [1, 4, ...FAMILIES[name].toSpliced(2, 0, 0)]),
    ...(addPath ? families.map(name => [69, 4, ...FAMILIES[name], addPath]) : []),
    bytes([65, 4], number(as, 4)),
    more,
  );
  const fixed = bytes([version], number(as > 65535 ? 23456 : as, 2), number(hold, 2), address(id));
  return bgp(1, fixed, sized(1, [2], sized(1, capabilities)));
}

/** "192.0.2.0/24", or "7 192.0.2.0/24" with a path identifier. `before` holds labels or a route distinguisher. */
export function nlri(entry, before = []) {
  const [text, pathId] = entry.split(' ').reverse();
  const { length } = parsePrefix(text);
  const prefix = address(text).subarray(0, Math.ceil(length / 8));
  return bytes(pathId && number(Number(pathId), 4), [8 * before.length + length], before, prefix);
}

export const update = (withdrawn, attributes, reached = []) =>
  bgp(2, sized(2, ...withdrawn), sized(2, ...attributes), ...reached);

export const reach = (family, hop, ...fields) => attribute(14, FAMILIES[family], sized(1, hop), [0], ...fields);
export const unreach = (family, ...fields) => update([], [attribute(15, FAMILIES[family], ...fields)]);
export const endOfRib = family => (family === 'ipv4' ? update([], []) : unreach(family));

/** Announces prefixes of one family. */
export function routes(attributes, nextHop, ...prefixes) {
  const fields = prefixes.map(prefix => nlri(prefix));
  if (prefixes[0].includes(':')) return update([], [attributes, reach('ipv6', address(nextHop), ...fields)]);
  return update([], [attributes, attribute(3, address(nextHop).subarray(-4))], fields);
}

export const withdrawal = prefix => (prefix.includes(':') ? unreach('ipv6', nlri(prefix)) : update([nlri(prefix)], []));

/** One UPDATE for each link-state object, in lists of any depth. */
export function linkState(...objects) {
  const announce = object => update([], [reach('ls', [192, 0, 2, 1], object.nlri), attribute(29, object.attribute)]);
  return Buffer.concat(objects.flat(Infinity).map(announce));
}
