// Interprets the BMP messages of one router: its name, its peers, and their routes, which go into the station's tables.
import { InputError, quote } from '../../../support/errors.js';
import { Cursor } from '../../formats/bgp/cursor.js';
import { FAMILY_CODES, UnreadRoutes, countRoutes, type RouteFamily } from '../../formats/bgp/families.js';
import { UPDATE, readMessage } from '../../formats/bgp/messages.js';
import type { PeerTable } from '../../formats/bgp/tables.js';
import { readUpdate, type Update } from '../../formats/bgp/update.js';
import type { ParamsOf } from '../../transport.js';
import type { RouteFeed } from '../routers/route-feed.js';
import { PEER_HEADER_BYTES, readPeerHeader, readRouterName, type PeerHeader, type View } from './headers.js';
import { Peer } from './peer.js';

/** The message types of RFC 7854 §4.1. Statistics, mirrored messages and unknown types are ignored. */
const ROUTE_MONITORING = 0;
const PEER_DOWN = 2;
const PEER_UP = 3;
export const INITIATION = 4;
export const TERMINATION = 5;
const MAX_PEERS = 100_000;
const VIEWS: View[] = ['pre-policy', 'post-policy', 'loc-rib'];

/** What a message has done. After an "end", which is an End-of-RIB or a Peer Down, the dump may be complete. */
export type Effect = 'routes' | 'end' | 'unread' | undefined;

/** The state of one router, as learned in one BMP session. */
export class Router {
  /** Names the router in messages. Sessions with the same title are taken to be of the same router. */
  title: string;
  /** It has announced a route that is used. */
  hasAnnounced = false;
  readonly unread = new UnreadRoutes();
  private readonly peers = new Map<string, Peer>();
  /** The tables of this router's previous session, by peer and family. They are kept until the new dump has ended. */
  private inherited = new Map<string, Map<RouteFamily, PeerTable>>();
  /** The families in which the router has reported routes of its Loc-RIB. */
  private readonly locRibFamilies = new Set<RouteFamily>();

  constructor(
    readonly address: string,
    private readonly routes: Pick<RouteFeed, 'tables' | 'rememberMarker' | 'expectsMarker'>,
    private readonly params: Pick<ParamsOf<'bmp'>, 'policy' | 'route-distinguisher'>,
  ) {
    this.title = `router ${address}`;
  }

  /** Whether every peer's first table dump has ended (§3.3). */
  get isDumpComplete(): boolean {
    for (const peer of this.peers.values()) if (!peer.allFamilies.every(family => peer.hasEnded(family))) return false;
    return this.peers.size > 0 && !this.awaitsMarker;
  }

  /** Whether an End-of-RIB is still to come from a peer that has been seen to send them. */
  get awaitsMarker(): boolean {
    return [...this.peers].some(([key, peer]) => {
      const isExpected = (family: RouteFamily, view: View) => this.routes.expectsMarker(this.marker(key, family, view));
      const sendsMarkers = this.routes.expectsMarker(this.marker(key));
      return peer.allFamilies.some(family => {
        if (sendsMarkers && peer.tables.has(family) && !peer.hasEnded(family)) return true;
        // The view that counted last time may follow one that has ended already.
        const last = VIEWS.findLast(view => isExpected(family, view));
        return last !== undefined && !peer.hasEnded(family, last);
      });
    });
  }

  /** The Loc-RIB is the router's own choice (RFC 9069 §1), so it hides the other views in the families that it has. */
  get hiddenTables(): PeerTable[] {
    if (this.locRibFamilies.size === 0) return [];
    const others = [...this.allTables()].filter(([key]) => !key.startsWith('loc-rib'));
    return others.flatMap(([, tables]) => [...tables.values()]).filter(({ family }) => this.locRibFamilies.has(family));
  }

  /** Applies one message. A malformed message throws an InputError. */
  handle(type: number, body: Buffer): Effect {
    if (type === INITIATION) this.introduce(body);
    if (type !== ROUTE_MONITORING && type !== PEER_DOWN && type !== PEER_UP) return undefined;
    const header = readPeerHeader(body);
    const content = new Cursor(body, PEER_HEADER_BYTES);
    if (type === ROUTE_MONITORING) return this.monitor(header, content);
    if (!this.isOfInstance(header)) return undefined;
    if (type === PEER_DOWN) return this.peerDown(header);
    // The flag for the policy says nothing in a Peer Up.
    const isUsed = header.view === 'loc-rib' ? !this.rejects(header.view) : header.view !== 'adj-rib-out';
    if (isUsed) this.peerOf(header).up(content);
    return undefined;
  }

  /** Takes over the routes of a lost session as stale. They stay in use until they are sent again or dropped. */
  inherit(earlier: Router): void {
    this.inherited = earlier.allTables();
    for (const family of earlier.locRibFamilies) this.locRibFamilies.add(family);
    this.routes.tables.markStale(flatten(this.inherited));
  }

  dropStale(): void {
    this.routes.tables.dropStale(flatten(this.inherited));
    this.inherited.clear();
    this.locRibFamilies.clear();
    for (const peer of this.peers.values()) {
      if (peer.isLocRib) for (const family of peer.tables.keys()) this.locRibFamilies.add(family);
    }
  }

  dropRoutes(): void {
    this.routes.tables.drop(flatten(this.allTables()));
  }

  private allTables(): Map<string, Map<RouteFamily, PeerTable>> {
    return new Map([...this.inherited.keys(), ...this.peers.keys()].map(key => [key, this.tablesOf(key)]));
  }

  private tablesOf(key: string): Map<RouteFamily, PeerTable> {
    const tables = new Map(this.inherited.get(key));
    for (const [family, { table }] of this.peers.get(key)?.tables ?? []) tables.set(family, table);
    return tables;
  }

  private marker(...parts: string[]): string {
    return `${this.title} ${parts.join(' ')}`;
  }

  private introduce(body: Buffer): void {
    const name = readRouterName(body);
    if (name) this.title = `router ${this.address} (${quote(name)})`;
  }

  private isOfInstance({ view, instance }: PeerHeader): boolean {
    return view !== 'unknown-peer-type' && instance === this.params['route-distinguisher'];
  }

  /** Whether the setting "policy" rules this view out. */
  private rejects(view: View): boolean {
    return this.params.policy === (view === 'pre-policy' ? 'post-policy' : 'pre-policy');
  }

  private peerDown({ key, view }: PeerHeader): Effect {
    if (!this.peers.has(key) && !this.inherited.has(key)) return undefined;
    this.routes.tables.drop([...this.tablesOf(key).values()]);
    this.peers.delete(key);
    if (view === 'loc-rib') this.locRibFamilies.clear();
    return 'end';
  }

  private monitor(header: PeerHeader, message: Cursor): Effect {
    const { view, instance, asBytes } = header;
    const read = () => {
      const { type, body } = readMessage(message);
      return type === UPDATE ? readUpdate(body, asBytes) : { sections: [] };
    };
    if (view === 'unknown-peer-type' || view === 'adj-rib-out') return this.leaveUnread(view, read);
    if (!this.isOfInstance(header)) return this.leaveUnread(instance ? `vrf ${instance}` : 'global-instance', read);
    if (this.rejects(view)) return this.leaveUnread(view, read);
    return this.apply(header, view, read());
  }

  private apply(header: PeerHeader, view: View, { sections, endOfRib, unread, flaw }: Update): Effect {
    const peer = this.peerOf(header);
    if (unread) this.countUnread(unread.family, unread.count);
    if (endOfRib) {
      peer.end(endOfRib, view);
      this.routes.rememberMarker(this.marker(header.key));
      if (peer.tables.get(endOfRib)?.view === view) this.routes.rememberMarker(this.marker(header.key, endOfRib, view));
      return 'end';
    }
    let used = false;
    for (const section of sections) {
      const table = this.tableFor(header.key, peer, section.family, view);
      if (!table) continue;
      table.apply(section);
      used = true;
      this.hasAnnounced ||= section.route !== undefined;
    }
    if (flaw && used) throw flaw;
    return used ? 'routes' : unread && 'unread';
  }

  /**
   * Gives the table for routes of this view, or undefined if they are not used. A peer's first post-policy route in a
   * family replaces its pre-policy ones. An End-of-RIB does not, since FRR sends one for views that it does not report.
   */
  private tableFor(key: string, peer: Peer, family: RouteFamily, view: View): PeerTable | undefined {
    const current = peer.tables.get(family);
    if (current?.view === view) return current.table;
    if (current?.view === 'post-policy') return undefined;
    const { tables } = this.routes;
    const inherited = this.inherited.get(key)?.get(family);
    const table = current?.table ?? inherited ?? tables.addPeer(family, 'unknown');
    if (current && inherited) tables.markStale([table]);
    else if (current) tables.drop([table]);
    table.restart(peer.addPathIn(family));
    peer.tables.set(family, { view, table });
    if (peer.isLocRib) this.locRibFamilies.add(family);
    return table;
  }

  /** Counts the routes of a message that is not used. A flaw in such a message does no harm. */
  private leaveUnread(kind: string, read: () => Update): Effect {
    try {
      const { sections, unread } = read();
      if (unread) this.countUnread(unread.family, unread.count);
      for (const { family, nlri, withdrawn } of sections) {
        if (!withdrawn) this.countUnread(kind, countRoutes(nlri, FAMILY_CODES[family].safi));
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    return 'unread';
  }

  private countUnread(kind: string, count: number): void {
    this.unread.add(kind, count);
    this.routes.tables.unread.add(kind, count);
  }

  /** Creates the peer on first use, even without a Peer Up: some routers send none for their own routes. */
  private peerOf({ key, view }: PeerHeader): Peer {
    let peer = this.peers.get(key);
    if (peer) return peer;
    if (this.peers.size >= MAX_PEERS) throw new InputError(`the router reports more than ${MAX_PEERS} peers`);
    peer = new Peer(view === 'loc-rib');
    this.peers.set(key, peer);
    return peer;
  }
}

function flatten(tables: Map<string, Map<RouteFamily, PeerTable>>): PeerTable[] {
  return [...tables.values()].flatMap(ofPeer => [...ofPeer.values()]);
}
