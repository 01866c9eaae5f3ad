// BMP messages (RFC 7854 §4), as a router sends them.
import { address as addressOf, bytes, number } from '../formats/link-state-messages.js';
import { asPath, endOfRib, open, routes, sized, update, withdrawal } from './bgp-messages.js';

export function message(type, ...parts) {
  const body = bytes(...parts);
  return bytes([3], number(body.length + 6, 4), [type], body);
}

export const initiation = name => message(4, number(1, 2), sized(2, 'a router'), number(2, 2), sized(2, name));
export const termination = message(5, [0, 1, 0, 2, 0, 0]);

/** The messages about one peer. */
export function peer(
  address,
  { type = 0, flags = 0, distinguisher = 0, addPath = false, ipv6 = false, families } = {},
) {
  const isIpv6 = address.includes(':');
  const wide = bytes(!isIpv6 && Buffer.alloc(12), addressOf(address));
  const header = bytes([type, flags | (isIpv6 ? 0x80 : 0)], number(distinguisher, 8), wide, Buffer.alloc(16));
  const offer = mode => open({ families: families ?? (ipv6 ? ['ipv4', 'ipv6'] : ['ipv4']), addPath: addPath && mode });
  const says = bgpMessage => message(0, header, bgpMessage);
  const upWith = (...opens) => message(3, header, Buffer.alloc(20), ...opens);
  return {
    says,
    upWith,
    up: upWith(offer(1), offer(type === 3 ? 1 : 2)),
    down: message(2, header, [4]),
    endOfIpv4: says(endOfRib('ipv4')),
    endOfIpv6: says(endOfRib('ipv6')),
    malformed: says(update([], [], [[33, 1, 2, 3, 4, 5]])),
    /** The prefixes are of one family. */
    announce: (path, ...prefixes) => says(routes(asPath(path, flags & 0x20 ? 2 : 4), address, ...prefixes)),
    withdraw: prefix => says(withdrawal(prefix)),
  };
}
