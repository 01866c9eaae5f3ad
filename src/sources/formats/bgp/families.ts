// The address families of BGP (RFC 4760): those that altod reads, and a count of the routes of the others.
import type { Family } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import type { Cursor } from './cursor.js';

export const FAMILY_CODES = {
  ipv4: { afi: 1, safi: 1 },
  ipv6: { afi: 2, safi: 1 },
  'ipv4-labelled': { afi: 1, safi: 4 },
  'ipv6-labelled': { afi: 2, safi: 4 },
  'link-state': { afi: 16388, safi: 71 },
};

export type RouteFamily = keyof typeof FAMILY_CODES;

const ROUTE_FAMILIES = Object.keys(FAMILY_CODES) as RouteFamily[];

/** Gives undefined for a family that altod does not read. */
export function routeFamily(afi: number, safi: number): RouteFamily | undefined {
  return ROUTE_FAMILIES.find(family => FAMILY_CODES[family].afi === afi && FAMILY_CODES[family].safi === safi);
}

export function addressFamily(afi: number): Family | undefined {
  return afi === 1 ? 'ipv4' : afi === 2 ? 'ipv6' : undefined;
}

const AFI_NAMES: Record<number, string> = { 1: 'ipv4', 2: 'ipv6', 25: 'l2vpn', 16388: 'link-state' };
const SAFI_NAMES: Record<number, string> = {
  2: 'multicast',
  5: 'mvpn',
  65: 'vpls',
  70: 'evpn',
  72: 'vpn',
  73: 'sr-policy',
  128: 'vpn',
  129: 'vpn-multicast',
  132: 'route-target',
  133: 'flowspec',
  134: 'vpn-flowspec',
};

export function familyName(afi: number, safi: number): string {
  const named = afi in AFI_NAMES && safi in SAFI_NAMES;
  return routeFamily(afi, safi) ?? (named ? `${AFI_NAMES[afi]}-${SAFI_NAMES[safi]}` : `afi-${afi}-safi-${safi}`);
}

/** The SAFIs whose routes start with a length in bits, and those whose routes start with a type and a length. */
const PREFIX_SAFIS = [1, 2, 4, 73, 128, 129, 132];
const TYPED_SAFIS = [5, 70];

/** Counts the routes in an NLRI field without reading them. A field that cannot be divided counts as one. */
export function countRoutes(nlri: Cursor, safi: number): number {
  const isTyped = TYPED_SAFIS.includes(safi);
  if (!isTyped && !PREFIX_SAFIS.includes(safi)) return 1;
  let count = 0;
  try {
    for (; nlri.left > 0; count++) nlri.skip(isTyped ? nlri.u16() & 0xff : (nlri.u8() + 7) >> 3);
    return count;
  } catch (error) {
    if (error instanceof InputError) return 1;
    throw error;
  }
}

/** Further kinds are counted as "other", since the sender chooses them and each becomes a label of a metric. */
const MAX_KINDS = 32;

/** Counts the announced routes that are left unread, by their family or by another reason, such as their VRF. */
export class UnreadRoutes {
  readonly counts = new Map<string, number>();

  add(kind: string, count: number): void {
    const key = this.counts.has(kind) || this.counts.size < MAX_KINDS ? kind : 'other';
    this.counts.set(key, (this.counts.get(key) ?? 0) + count);
  }

  /** As in "12 ipv4-vpn, 1 l2vpn-evpn". */
  describe(): string {
    return [...this.counts].map(([kind, count]) => `${count} ${kind}`).join(', ');
  }
}
