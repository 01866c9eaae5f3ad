import { BlockList, isIPv6 } from 'node:net';
import { formatHostPort, isLoopback } from '../../../support/host-port.js';
import type { ParamsOf } from '../../transport.js';

export type BmpParams = ParamsOf<'bmp'>;

export function stationName({ address, port }: BmpParams): string {
  return `BMP station ${formatHostPort({ host: address, port })}`;
}

/** BMP has no login: the address is all that tells a router from a stranger (RFC 7854 §11). */
export function admits({ router = [] }: BmpParams, address: string): boolean {
  if (router.length === 0) return isLoopback(address);
  const familyOf = (text: string) => (isIPv6(text) ? 'ipv6' : 'ipv4');
  const listed = new BlockList();
  for (const [start, length] of router.map(entry => entry.split('/'))) {
    if (length === undefined) listed.addAddress(start, familyOf(start));
    else listed.addSubnet(start, Number(length), familyOf(start));
  }
  return listed.check(address, familyOf(address));
}

/** Whether both settings keep the same routes of a router. */
export function sameView(a: BmpParams, b: BmpParams): boolean {
  return a.policy === b.policy && a['route-distinguisher'] === b['route-distinguisher'];
}
