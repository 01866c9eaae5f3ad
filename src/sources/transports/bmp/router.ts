// Interprets the BMP messages of one router: its name, its peers, and their routes, which go into the station's RIB.
import type { Family } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import { Cursor } from '../../formats/bgp/cursor.js';
import { applyMessage, readOpens } from '../../formats/bgp/messages.js';
import type { Rib } from '../../formats/bgp/rib.js';
import type { ParamsOf } from '../../transport.js';
import { PEER_HEADER_BYTES, readPeerHeader, type PeerHeader } from './headers.js';

/** The message types of RFC 7854 §4.1. Statistics, mirrored messages and unknown types are ignored. */
const ROUTE_MONITORING = 0;
const PEER_DOWN = 2;
const PEER_UP = 3;
export const INITIATION = 4;
export const TERMINATION = 5;
const SYS_NAME = 2;
/** A Peer Up has the local address and both ports before its OPEN messages (§4.10). */
const ENDPOINT_BYTES = 20;
const MAX_PEERS = 100_000;

interface Peer {
  /** The peer's number in the RIB. */
  id: number;
  /** The view from which the peer's routes in the RIB were taken. */
  view?: PeerHeader['view'];
  addPath: Family[];
  families: Family[];
  /** The families whose End-of-RIB has come. */
  ended: Set<Family>;
}

let peerSerial = 0;

/** The state of one router, as learned in one BMP session. */
export class Router {
  name = '';
  private readonly peers = new Map<string, Peer>();
  /**
   * The RIB numbers of the peers of this router's previous session, by key. They are kept until the new dump has ended.
   */
  private inherited = new Map<string, number>();

  constructor(
    private readonly rib: Rib,
    private readonly params: Pick<ParamsOf<'bmp'>, 'policy' | 'route-distinguisher'>,
  ) {}

  /** Whether every peer's first table dump has ended (§3.3). */
  get isDumpComplete(): boolean {
    const done = ({ families, ended }: Peer) => families.every(family => ended.has(family));
    return this.peers.size > 0 && [...this.peers.values()].every(done);
  }

  /** Applies one message, and returns what it changed. A malformed message throws an InputError. */
  handle(type: number, body: Buffer): 'routes' | 'end-of-rib' | undefined {
    if (type === INITIATION) this.readName(new Cursor(body), body);
    if (type !== ROUTE_MONITORING && type !== PEER_DOWN && type !== PEER_UP) return undefined;
    const header = readPeerHeader(body);
    if (header.view === 'other' || header.instance !== this.params['route-distinguisher']) return undefined;
    const content = new Cursor(body, PEER_HEADER_BYTES);
    if (type === ROUTE_MONITORING) return this.monitor(header, content);
    if (type === PEER_DOWN) return this.peerDown(header.key);
    this.peerUp(header, content);
    return undefined;
  }

  /**
   * Takes over the routes of a lost session as stale. They stay in use until they are sent again or dropStale removes
   * them.
   */
  inherit(earlier: Router): void {
    this.inherited = earlier.ids();
    this.rib.markStale([...this.inherited.values()]);
  }

  dropStale(): void {
    this.rib.dropStale([...this.inherited.values()]);
    this.inherited.clear();
  }

  dropRoutes(): void {
    this.rib.dropPeers([...this.ids().values()]);
  }

  private ids(): Map<string, number> {
    const ids = new Map(this.inherited);
    for (const [key, { id }] of this.peers) ids.set(key, id);
    return ids;
  }

  private readName(fields: Cursor, body: Buffer): void {
    while (fields.left > 0) {
      const type = fields.u16();
      const length = fields.u16();
      const start = fields.skip(length);
      if (type === SYS_NAME) this.name = body.toString('utf8', start, start + Math.min(length, 255));
    }
  }

  /** Routers send a Peer Up for each view of the same peer, so it must not withdraw any routes. */
  private peerUp(header: PeerHeader, content: Cursor): void {
    content.skip(ENDPOINT_BYTES);
    const { incoming, listed, families } = readOpens(content);
    const peer = this.peerOf(header);
    peer.families = families;
    // A Loc-RIB has no peer to negotiate with, and may send one Peer Up for each family (RFC 9069 §5.2, §6.1.1).
    peer.addPath = header.view === 'loc-rib' ? [...new Set([...peer.addPath, ...listed])] : incoming;
  }

  private peerDown(key: string): 'routes' | undefined {
    const id = this.peers.get(key)?.id ?? this.inherited.get(key);
    if (id === undefined) return undefined;
    this.peers.delete(key);
    this.rib.dropPeers([id]);
    return 'routes';
  }

  private monitor(header: PeerHeader, update: Cursor): 'routes' | 'end-of-rib' | undefined {
    const peer = this.peerOf(header);
    if (!this.selectView(peer, header)) return undefined;
    const ended = this.apply(peer, update, header.asBytes);
    if (!ended) return 'routes';
    peer.ended.add(ended);
    return 'end-of-rib';
  }

  /** Whether the routes of this view are used. A peer's first post-policy message replaces its pre-policy routes. */
  private selectView(peer: Peer, { key, view }: PeerHeader): boolean {
    const { policy } = this.params;
    const pre = view === 'pre-policy';
    if (pre ? policy === 'post-policy' || peer.view === 'post-policy' : policy === 'pre-policy') return false;
    if (peer.view && peer.view !== view) {
      if (this.inherited.has(key)) this.rib.markStale([peer.id]);
      else this.rib.dropPeers([peer.id]);
      peer.ended.clear();
    }
    peer.view = view;
    return true;
  }

  private apply(peer: Peer, update: Cursor, asBytes: 2 | 4): Family | undefined {
    try {
      return applyMessage(this.rib, peer.id, update.copy(), { asBytes, addPath: peer.addPath });
    } catch (error) {
      if (peer.addPath.length === 0) throw error;
      // Some routers negotiate ADD-PATH with the peer, and leave the identifiers out of what they report.
      return applyMessage(this.rib, peer.id, update, { asBytes, addPath: [] });
    }
  }

  /** Creates the peer on first use, even without a Peer Up: some routers send none for their own routes. */
  private peerOf({ key }: PeerHeader): Peer {
    let peer = this.peers.get(key);
    if (peer) return peer;
    if (this.peers.size >= MAX_PEERS) throw new InputError(`the router reports more than ${MAX_PEERS} peers`);
    const id = this.inherited.get(key) ?? (peerSerial = (peerSerial + 1) >>> 0);
    peer = { id, addPath: [], families: ['ipv4'], ended: new Set() };
    this.peers.set(key, peer);
    return peer;
  }
}
