// BMP messages (RFC 7854 §4) and the BGP messages in them (RFC 4271 §4), as a router sends them.
import { parsePrefix } from '../../dist/model/address.js';

const bytes = (...parts) => Buffer.concat(parts.map(part => Buffer.from(part)));
const number = (width, value) => Buffer.from(value.toString(16).padStart(2 * width, '0'), 'hex');
const sized = (width, content) => bytes(number(width, content.length), content);
const addressOf = text => bytes(...parsePrefix(text).words.map(word => number(4, word)));
const isIpv6 = text => text.includes(':');

export function message(type, ...parts) {
  const body = bytes(...parts);
  return bytes([3], number(4, body.length + 6), [type], body);
}

function bgp(type, ...parts) {
  const body = bytes(...parts);
  return bytes(Buffer.alloc(16, 0xff), number(2, body.length + 19), [type], body);
}

export const initiation = name => message(4, number(2, 2), sized(2, bytes(name)));
export const termination = message(5, [0, 1, 0, 2, 0, 0]);

/** "192.0.2.0/24", or "7 192.0.2.0/24" with a path identifier. */
function nlri(entry) {
  const [text, pathId] = entry.split(' ').reverse();
  const { length } = parsePrefix(text);
  return bytes(pathId ? number(4, Number(pathId)) : [], [length], addressOf(text).subarray(0, Math.ceil(length / 8)));
}

const attribute = (type, ...parts) => bytes([0x90, type], sized(2, bytes(...parts)));

/** The messages about one peer. */
export function peer(address, { type = 0, flags = 0, distinguisher = 0, addPath = false, ipv6 = false } = {}) {
  const wide = isIpv6(address) ? addressOf(address) : bytes(Buffer.alloc(12), addressOf(address));
  const header = bytes([type, flags | (isIpv6(address) ? 0x80 : 0)], number(8, distinguisher), wide, Buffer.alloc(16));
  const capabilities = mode =>
    bytes([1, 4, 0, 1, 0, 1], ipv6 ? [1, 4, 0, 2, 0, 1] : [], addPath ? [69, 4, 0, 1, 1, mode] : []);
  const open = mode => bgp(1, [4], Buffer.alloc(8), sized(1, bytes([2], sized(1, capabilities(mode)))));
  const update = (withdrawn, attributes, reached = []) =>
    message(0, header, bgp(2, sized(2, bytes(...withdrawn)), sized(2, bytes(...attributes)), ...reached));
  return {
    up: message(3, header, Buffer.alloc(20), open(1), open(type === 3 ? 1 : 2)),
    down: message(2, header, [4]),
    endOfIpv4: update([], []),
    endOfIpv6: update([], [attribute(15, [0, 2, 1])]),
    malformed: update([], [], [[33, 1, 2, 3, 4, 5]]),
    /** The prefixes are of one family. */
    announce(path, ...prefixes) {
      const asPath = attribute(2, [2, path.length], ...path.map(as => number(flags & 0x20 ? 2 : 4, as)));
      const reached = prefixes.map(nlri);
      if (!isIpv6(prefixes[0])) return update([], [asPath, attribute(3, wide.subarray(12))], reached);
      return update([], [asPath, attribute(14, [0, 2, 1], sized(1, wide), [0], ...reached)]);
    },
    withdraw: prefix =>
      isIpv6(prefix) ? update([], [attribute(15, [0, 2, 1], nlri(prefix))]) : update([nlri(prefix)], []),
  };
}
