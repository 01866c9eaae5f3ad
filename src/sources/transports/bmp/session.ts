import type { Socket } from 'node:net';
import { InputError, messageOf, quote } from '../../../support/errors.js';
import { MessageSplitter } from './headers.js';
import { INITIATION, TERMINATION, type Router } from './router.js';

/** A dump without End-of-RIB markers counts as complete after this much quiet. */
const DUMP_QUIET_MS = 3000;
/** A busy router is never quiet. */
const LONGEST_DUMP_MS = 300_000;
/** The station never sends, so only TCP's own probes tell that a router has gone. */
const KEEP_ALIVE_MS = 30_000;

interface SessionEvents {
  /** The router has had its chance to give its name. */
  introduced(): void;
  routesChanged(): void;
  dumped(): void;
  /** Whether a malformed message is left out. Otherwise it ends the session. */
  skips(message: string): boolean;
  ended(fault: string | undefined): void;
}

export class Session {
  hasRoutes = false;
  /** The router has sent its whole table. */
  complete = false;
  private fault: string | undefined;
  private introduced = false;
  private deadline: NodeJS.Timeout | undefined;
  private quiet: NodeJS.Timeout | undefined;
  /** What the chunk that is being read has brought. */
  private news = { routes: false, endOfRib: false };
  private readonly splitter = new MessageSplitter((type, body) => this.handle(type, body));

  constructor(
    private readonly socket: Socket,
    readonly address: string,
    readonly router: Router,
    private readonly events: SessionEvents,
  ) {
    socket
      .setKeepAlive(true, KEEP_ALIVE_MS)
      .on('data', chunk => this.receive(chunk))
      // A broken connection is a lost router like any other.
      .on('error', () => {})
      .on('close', () => {
        this.close();
        events.ended(this.fault);
      });
  }

  /** For messages. Two sessions of one router have the same. */
  get title(): string {
    return `router ${this.address}${this.router.name && ` (${quote(this.router.name)})`}`;
  }

  /** Carries on from a lost session of the same router. */
  resume(earlier: Session): void {
    this.router.inherit(earlier.router);
    this.beginDump();
  }

  close(): void {
    this.stopTimers();
    this.socket.destroy();
  }

  private receive(chunk: Buffer): void {
    const news = (this.news = { routes: false, endOfRib: false });
    try {
      this.splitter.push(chunk);
    } catch (error) {
      this.fault = messageOf(error);
      this.close();
    }
    if (!news.routes) return;
    this.beginDump();
    this.events.routesChanged();
    if (this.complete || this.socket.destroyed) return;
    if (news.endOfRib && this.router.hasDumped) this.completeDump();
    else (this.quiet ??= setTimeout(() => this.completeDump(), DUMP_QUIET_MS)).refresh();
  }

  private handle(type: number, body: Buffer): void {
    // RFC 7854 §4.5. What came before it still counts.
    if (type === TERMINATION) return process.nextTick(() => this.close());
    if (!this.introduced && type !== INITIATION) {
      this.introduced = true;
      this.events.introduced();
    }
    try {
      const effect = this.router.handle(type, body);
      this.news.routes ||= effect !== undefined;
      this.news.endOfRib ||= effect === 'end-of-rib';
    } catch (error) {
      const fault = `a message of type ${type} is malformed: ${messageOf(error)}`;
      if (!(error instanceof InputError && this.events.skips(`${this.title}: ${fault}`)))
        throw new Error(fault, { cause: error });
    }
  }

  private beginDump(): void {
    this.hasRoutes = true;
    this.deadline ??= setTimeout(() => this.completeDump(), LONGEST_DUMP_MS);
  }

  private completeDump(): void {
    this.stopTimers();
    this.complete = true;
    this.router.dropStale();
    this.events.dumped();
  }

  private stopTimers(): void {
    clearTimeout(this.quiet);
    clearTimeout(this.deadline);
  }
}

export class Sessions {
  private readonly live = new Set<Session>();
  /** The timer is gone once the stale time is over. */
  private readonly lost = new Map<Session, NodeJS.Timeout | undefined>();

  constructor(private readonly routesDropped: () => void) {}

  get all(): Session[] {
    return [...this.live, ...this.lost.keys()];
  }

  get reporting(): Session[] {
    return [...this.live].filter(({ hasRoutes }) => hasRoutes);
  }

  get anyLost(): boolean {
    return this.lost.size > 0;
  }

  add(session: Session): void {
    this.live.add(session);
  }

  /** Hands a session the routes of its router's lost one. */
  reunite(session: Session): void {
    const earlier = [...this.lost.keys()].find(({ title }) => title === session.title);
    if (!earlier) return;
    this.forget(earlier);
    session.resume(earlier);
  }

  /** False if the end is no loss: the session had been dropped, or another has taken its place. */
  lose(session: Session, staleMs: number): boolean {
    if (!this.live.delete(session)) return false;
    const expire = () => {
      this.lost.set(session, undefined);
      this.dropStale();
    };
    if (session.hasRoutes) this.lost.set(session, setTimeout(expire, staleMs));
    this.dropStale();
    return !session.hasRoutes || this.lost.has(session);
  }

  /**
   * A lost session's routes go when their time is over and others remain, or when the router has sent its table on a
   * connection that it opened before the loss was noticed.
   */
  dropStale(): void {
    const complete = this.reporting.filter(session => session.complete);
    for (const [lost, timer] of this.lost) {
      const replaced = complete.some(({ title }) => title === lost.title);
      if (replaced || (!timer && complete.length > 0)) this.drop(lost);
    }
  }

  drop(session: Session): void {
    this.forget(session);
    session.router.dropRoutes();
    if (session.hasRoutes) this.routesDropped();
  }

  close(): void {
    for (const session of this.all) this.forget(session);
  }

  private forget(session: Session): void {
    clearTimeout(this.lost.get(session));
    this.lost.delete(session);
    this.live.delete(session);
    session.close();
  }
}
