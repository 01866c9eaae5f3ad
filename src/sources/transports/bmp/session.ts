// The TCP sessions of the routers that report to a station, and the rules for keeping the routes of a lost session.
import type { Socket } from 'node:net';
import { InputError, messageOf, quote } from '../../../support/errors.js';
import { MessageSplitter } from './headers.js';
import { INITIATION, TERMINATION, type Router } from './router.js';

/** A dump without End-of-RIB markers counts as complete after this much quiet. */
const DUMP_QUIET_MS = 3000;
/** A dump also counts as complete after this long, since a busy router is never quiet. */
const LONGEST_DUMP_MS = 300_000;
/** The station never sends anything, so only TCP keep-alive can detect that a router has gone. */
const KEEP_ALIVE_MS = 30_000;

interface SessionEvents {
  /** The Initiation messages are over, so the router's name is known if it sent one. */
  initiated(): void;
  routesChanged(): void;
  dumpEnded(): void;
  /** Reports a malformed message. Returns true to skip it, or false to end the session. */
  skipMalformed(message: string): boolean;
  ended(failure: string | undefined): void;
}

/** The connection of one router. It feeds the messages to the Router, and detects the end of the table dump. */
export class Session {
  hasRoutes = false;
  /** The router has sent its whole table. */
  complete = false;
  private failure: string | undefined;
  private initiated = false;
  private deadline: NodeJS.Timeout | undefined;
  private quiet: NodeJS.Timeout | undefined;
  /** What the messages of the current chunk have changed. */
  private effects = { routes: false, endOfRib: false };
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
      // An error is followed by "close", which handles it like any other lost session.
      .on('error', () => {})
      .on('close', () => {
        this.close();
        events.ended(this.failure);
      });
  }

  /** Names the router in messages. Sessions with the same title are taken to be of the same router. */
  get title(): string {
    return `router ${this.address}${this.router.name && ` (${quote(this.router.name)})`}`;
  }

  /** Takes over the routes of a lost session of the same router. */
  resume(earlier: Session): void {
    this.router.inherit(earlier.router);
    this.beginDump();
  }

  close(): void {
    this.stopTimers();
    this.socket.destroy();
  }

  private receive(chunk: Buffer): void {
    const effects = { routes: false, endOfRib: false };
    this.effects = effects;
    try {
      this.splitter.push(chunk);
    } catch (error) {
      this.failure = messageOf(error);
      this.close();
    }
    if (!effects.routes) return;
    this.beginDump();
    this.events.routesChanged();
    if (this.complete || this.socket.destroyed) return;
    if (effects.endOfRib && this.router.isDumpComplete) this.completeDump();
    else (this.quiet ??= setTimeout(() => this.completeDump(), DUMP_QUIET_MS)).refresh();
  }

  private handle(type: number, body: Buffer): void {
    // Close after this chunk is processed, so that the routes before the Termination (RFC 7854 §4.5) are still
    // reported.
    if (type === TERMINATION) return process.nextTick(() => this.close());
    if (!this.initiated && type !== INITIATION) {
      this.initiated = true;
      this.events.initiated();
    }
    try {
      const effect = this.router.handle(type, body);
      this.effects.routes ||= effect !== undefined;
      this.effects.endOfRib ||= effect === 'end-of-rib';
    } catch (error) {
      const failure = `a message of type ${type} is malformed: ${messageOf(error)}`;
      if (!(error instanceof InputError && this.events.skipMalformed(`${this.title}: ${failure}`)))
        throw new Error(failure, { cause: error });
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
    this.events.dumpEnded();
  }

  private stopTimers(): void {
    clearTimeout(this.quiet);
    clearTimeout(this.deadline);
  }
}

/**
 * Tracks the sessions whose routes are in use: the connected ones, and for a while the lost ones, so that a reconnect
 * changes no map.
 */
export class SessionTable {
  private readonly live = new Set<Session>();
  /** Each lost session has its stale-time timer, or undefined once that has expired. */
  private readonly lost = new Map<Session, NodeJS.Timeout | undefined>();

  constructor(private readonly routesDropped: () => void) {}

  get all(): Session[] {
    return [...this.live, ...this.lost.keys()];
  }

  get withRoutes(): Session[] {
    return [...this.live].filter(({ hasRoutes }) => hasRoutes);
  }

  get anyLost(): boolean {
    return this.lost.size > 0;
  }

  add(session: Session): void {
    this.live.add(session);
  }

  /** If this session's router has a lost session, hands over that session's routes. */
  resumeLost(session: Session): void {
    const earlier = [...this.lost.keys()].find(({ title }) => title === session.title);
    if (!earlier) return;
    this.forget(earlier);
    session.resume(earlier);
  }

  /**
   * Records that a session has ended. Returns false if that is no failure, because it was dropped or has been replaced.
   */
  markLost(session: Session, staleMs: number): boolean {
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
   * Drops the routes of a lost session in two cases. Either its stale time is over and another router has sent a
   * complete table, or the same router has sent its table on a connection that it opened before the loss was noticed.
   */
  dropStale(): void {
    const complete = this.withRoutes.filter(session => session.complete);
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
