// Replays the BGP sessions that an MRT file has recorded (RFC 6396 §4.4).
import type { Cursor } from './cursor.js';
import type { RouteFamily } from './families.js';
import { OPEN, UPDATE, readMessage } from './messages.js';
import { RouteTables, type PeerTable } from './tables.js';
import { readUpdate } from './update.js';

const ESTABLISHED = 6;

export interface Encoding {
  asBytes: 2 | 4;
  /** The record's subtype says that it has path identifiers (RFC 8050 §3). */
  addPath?: true;
}

/** A peer is known by its address. */
export class SessionReplay {
  readonly tables = new RouteTables();
  private readonly peers = new Map<string, Map<RouteFamily, PeerTable>>();

  changeState(peer: string, from: number, to: number): void {
    if (from !== ESTABLISHED || to === ESTABLISHED) return;
    this.tables.drop([...this.tablesOf(peer).values()]);
    this.peers.delete(peer);
  }

  receive(peer: string, message: Cursor, encoding: Encoding): void {
    const { type, body } = readMessage(message);
    const own = this.tablesOf(peer);
    // Several writers use a plain subtype whatever the session has negotiated.
    const addPath = encoding.addPath ? 'negotiated' : 'unknown';
    if (type === OPEN) for (const table of own.values()) table.restart(addPath);
    if (type !== UPDATE) return;
    const { sections, unread, flaw } = readUpdate(body, encoding.asBytes);
    if (unread) this.tables.unread.add(unread.family, unread.count);
    for (const section of sections) {
      const table = own.get(section.family) ?? this.tables.addPeer(section.family, addPath);
      own.set(section.family, table);
      if (table.addPath !== addPath) table.restart(addPath);
      table.apply(section);
    }
    if (flaw) throw flaw;
  }

  private tablesOf(peer: string): Map<RouteFamily, PeerTable> {
    if (!this.peers.has(peer)) this.peers.set(peer, new Map());
    return this.peers.get(peer)!;
  }
}
