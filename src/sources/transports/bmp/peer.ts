// What one BMP session has shown of a peer of the monitored router, or of the router's own Loc-RIB.
import { InputError } from '../../../support/errors.js';
import type { Cursor } from '../../formats/bgp/cursor.js';
import type { RouteFamily } from '../../formats/bgp/families.js';
import { readOpen } from '../../formats/bgp/messages.js';
import type { AddPath } from '../../formats/bgp/nlri.js';
import type { PeerTable } from '../../formats/bgp/tables.js';
import type { View } from './headers.js';

/** A Peer Up has the local address and both ports before its OPEN messages (RFC 7854 §4.10). */
const ENDPOINT_BYTES = 20;

export class Peer {
  /** For each family that has had routes, the view that they are taken from, and the table that holds them. */
  readonly tables = new Map<RouteFamily, { view: View; table: PeerTable }>();
  /** The families of the BGP session. */
  private families: RouteFamily[] = ['ipv4'];
  /** The families with ADD-PATH. It is undefined without a Peer Up that could be read. */
  private addPathFamilies: RouteFamily[] | undefined;
  /** For each family, the views whose End-of-RIB has come. */
  private readonly ended = new Map<RouteFamily, Set<View>>();

  constructor(readonly isLocRib: boolean) {}

  /**
   * Reads the OPEN messages of a Peer Up. A flaw in them is no reason to lose the peer's routes, which show their
   * encoding themselves. Routers send a Peer Up for each view of the same peer, so it withdraws nothing.
   */
  up(content: Cursor): void {
    try {
      content.skip(ENDPOINT_BYTES);
      const own = readOpen(content);
      const other = readOpen(content);
      if (this.isLocRib) {
        // A Loc-RIB has no peer to negotiate with, and may send one Peer Up for each family (RFC 9069 §5.2, §6.1.1).
        this.families = [...new Set([...(this.addPathFamilies ? this.families : []), ...own.families])];
        this.addPathFamilies = [
          ...new Set([...(this.addPathFamilies ?? []), ...own.receivesPathIds, ...own.sendsPathIds]),
        ];
      } else {
        this.families = own.families.filter(family => other.families.includes(family));
        this.addPathFamilies = own.receivesPathIds.filter(family => other.sendsPathIds.includes(family));
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    for (const [family, { table }] of this.tables) {
      if (table.addPath !== this.addPathIn(family)) table.restart(this.addPathIn(family));
    }
  }

  addPathIn(family: RouteFamily): AddPath {
    if (!this.addPathFamilies) return 'unknown';
    return this.addPathFamilies.includes(family) ? 'negotiated' : 'none';
  }

  /** The families that were negotiated or have had routes. */
  get allFamilies(): RouteFamily[] {
    return [...new Set([...this.families, ...this.tables.keys()])];
  }

  end(family: RouteFamily, view: View): void {
    this.ended.set(family, (this.ended.get(family) ?? new Set<View>()).add(view));
  }

  /** Whether this view of the family has had its End-of-RIB. By default it is the view in use, or else any. */
  hasEnded(family: RouteFamily, view = this.tables.get(family)?.view): boolean {
    const views = this.ended.get(family);
    return views !== undefined && (view === undefined || views.has(view));
  }
}
