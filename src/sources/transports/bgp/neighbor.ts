// What one BGP neighbour has announced, whether that is whole, and how long it outlasts a lost session. It lives in
// the build thread, and follows the reports of the session thread.
import { formatAddress } from '../../../model/address.js';
import type { NeighborStatus } from '../../../model/source-status.js';
import { InputError } from '../../../support/errors.js';
import { DEFAULT_PREFERENCE } from '../../formats/bgp/attributes.js';
import { Cursor } from '../../formats/bgp/cursor.js';
import { FAMILY_CODES, countRoutes, type RouteFamily } from '../../formats/bgp/families.js';
import { readMessage } from '../../formats/bgp/messages.js';
import type { PeerTable } from '../../formats/bgp/tables.js';
import { readUpdate } from '../../formats/bgp/update.js';
import { DumpTimer } from '../routers/dump-timer.js';
import type { RouteFeed } from '../routers/route-feed.js';
import type { Negotiated } from './peering.js';

export interface NeighborSettings {
  remoteAs: number;
  external: boolean;
  skipInvalid: boolean;
}

export interface NeighborEvents {
  dumpEnded(): void;
  staleTimeEnded(): void;
}

export class Neighbor {
  /** Its tables hold a whole dump, of this session or of an earlier one. */
  whole = false;
  /** Its session is lost, and its stale time is over. */
  expired = false;
  state: NeighborStatus['state'] = 'active';
  lastError: NeighborStatus['lastError'];
  /** `pending` has the families that are not whole yet. */
  private session: (Negotiated & { pending: Set<RouteFamily>; hasSent: boolean }) | undefined;
  private readonly tables = new Map<RouteFamily, PeerTable>();
  private readonly counts = { sessions: 0, updates: 0, badRecords: 0 };
  private lastChange = Date.now();
  private staleTimer: NodeJS.Timeout | undefined;
  private readonly dump = new DumpTimer(
    () => this.routes.expectsMarker(this.address),
    () => this.endFamilies([...(this.session?.pending ?? [])]),
  );

  constructor(
    readonly address: string,
    public settings: NeighborSettings,
    private readonly routes: RouteFeed,
    private readonly events: NeighborEvents,
  ) {}

  get isEstablished(): boolean {
    return this.session !== undefined;
  }

  /** Its present session has sent every family whole. */
  get isCurrent(): boolean {
    return this.session?.pending.size === 0;
  }

  /** The number of its routes and link-state objects. */
  get size(): number {
    return [...this.tables.values()].reduce((sum, { size }) => sum + size, 0);
  }

  establish(negotiated: Negotiated): void {
    clearTimeout(this.staleTimer);
    this.expired = false;
    this.session = { ...negotiated, pending: new Set(negotiated.families), hasSent: false };
    this.state = 'established';
    this.lastChange = Date.now();
    this.counts.sessions++;
    this.routes.tables.markStale([...this.tables.values()]);
    this.dump.progress();
  }

  /** Applies whole UPDATE messages. It throws an InputError at one whose routes cannot be read (RFC 7606 §5.3). */
  receive(messages: Uint8Array): void {
    const { session } = this;
    if (!session) return;
    if (!session.hasSent && this.isCurrent) {
      // A router may wait before its first UPDATE. The silence so far was not the end of its table.
      session.pending = new Set(session.families);
      this.whole = false;
    }
    session.hasSent = true;
    const { skipped } = this.routes.tables.linkState;
    const skippedBefore = skipped.count;
    try {
      for (const cursor = new Cursor(messages); cursor.left > 0;) this.readOrSkip(readMessage(cursor).body, session);
    } finally {
      this.counts.badRecords += skipped.count - skippedBefore;
    }
    if (!this.isCurrent) this.dump.progress();
  }

  /** A table that was whole is kept for `staleMs` at least. Half of a first table is dropped. */
  loseSession(staleMs: number): void {
    this.session = undefined;
    this.state = 'active';
    this.lastChange = Date.now();
    this.dump.stop();
    if (!this.whole) return this.dropRoutes();
    // Link state that another neighbour still keeps current then wins over this one's.
    this.routes.tables.markStale([...this.tables.values()].filter(({ family }) => family === 'link-state'));
    this.staleTimer = setTimeout(() => {
      this.expired = true;
      this.events.staleTimeEnded();
    }, staleMs);
  }

  dropRoutes(): void {
    this.routes.tables.drop([...this.tables.values()]);
    this.tables.clear();
    this.whole = false;
    this.expired = false;
    this.stopTimers();
  }

  stopTimers(): void {
    clearTimeout(this.staleTimer);
    this.dump.stop();
  }

  status(): NeighborStatus {
    const { address, state, lastChange, lastError, session } = this;
    const families = [...new Set([...(session?.families ?? []), ...this.tables.keys()])].map(name => ({
      name,
      whole: session?.families.includes(name) === true && !session.pending.has(name),
      routes: this.tables.get(name)?.size ?? 0,
    }));
    const routerId = session && formatAddress({ family: 'ipv4', words: [session.routerId], length: 32 });
    const { remoteAs } = this.settings;
    return {
      address,
      remoteAs,
      state,
      lastChange,
      lastError,
      routerId,
      holdTime: session?.holdTime,
      families,
      ...this.counts,
    };
  }

  private readOrSkip(body: Cursor, session: Negotiated): void {
    this.counts.updates++;
    try {
      this.read(body, session);
    } catch (error) {
      if (!(error instanceof InputError && this.settings.skipInvalid)) throw error;
      this.skip(`an UPDATE is malformed: ${error.message}`);
    }
  }

  private read(body: Cursor, { asBytes, families }: Negotiated): void {
    const { tables } = this.routes;
    const { sections, endOfRib, unread, flaw } = readUpdate(body, asBytes);
    if (unread) tables.unread.add(unread.family, unread.count);
    for (const section of sections) {
      const { family, route, nlri } = section;
      if (families.includes(family)) {
        // The local preference of another AS does not count (RFC 4271 §5.1.5).
        if (route && this.settings.external) route.localPreference = DEFAULT_PREFERENCE;
        if (!this.tables.has(family)) this.tables.set(family, tables.addPeer(family, 'none'));
        this.tables.get(family)?.apply(section);
      } else if (route) {
        tables.unread.add(family, countRoutes(nlri, FAMILY_CODES[family].safi));
      }
    }
    if (flaw) this.skip(`routes with a malformed attribute count as withdrawn: ${flaw.message}`);
    if (!endOfRib) return;
    this.routes.rememberMarker(this.address);
    if (this.session?.pending.has(endOfRib)) this.endFamilies([endOfRib]);
  }

  private skip(cause: string): void {
    this.counts.badRecords++;
    this.routes.skip(`neighbour ${this.address}: ${cause}`);
  }

  /** What these families have not announced again goes now, and with the last of them what is no longer negotiated. */
  private endFamilies(families: RouteFamily[]): void {
    for (const family of families) this.session?.pending.delete(family);
    const ended = [...this.tables.values()].filter(({ family }) => this.isCurrent || families.includes(family));
    this.routes.tables.dropStale(ended);
    if (!this.isCurrent) return;
    this.dump.stop();
    this.whole = true;
    this.events.dumpEnded();
  }
}
