// The TCP session of a router that reports to a station.
import type { Socket } from 'node:net';
import { InputError, messageOf } from '../../../support/errors.js';
import { DUMP_QUIET_MS, DumpTimer } from '../routers/dump-timer.js';
import { bmpSplitter } from './headers.js';
import { INITIATION, TERMINATION, type Effect, type Router } from './router.js';

/** The station never sends anything, so only TCP keep-alive can detect that a router has gone. */
const KEEP_ALIVE_MS = 30_000;

interface SessionEvents {
  /** The Initiation messages are over, so the router's name is known if it sent one. */
  initiated(): void;
  routesChanged(): void;
  dumpEnded(): void;
  leftUnread(): void;
  /** For some seconds the router has sent only End-of-RIB markers and routes that are not used. */
  nothingUsable(): void;
  /** Reports a malformed message. Returns true to skip it, or false to end the session. */
  skipMalformed(message: string): boolean;
  ended(failure: string | undefined): void;
}

/** The connection of one router. It feeds the messages to the Router, and detects the end of the table dump. */
export class Session {
  hasRoutes = false;
  /** The router has sent its whole table. */
  complete = false;
  /** The router has sent its whole table in this session or in one that it resumes. */
  whole = false;
  /** It has been sending for a while, and none of its routes is used. */
  givesNothing = false;
  private failure: string | undefined;
  private initiated = false;
  private hintTimer: NodeJS.Timeout | undefined;
  /** What the messages of the current chunk have done. */
  private readonly effects = new Set<Effect>();
  private readonly splitter = bmpSplitter((type, body) => this.handle(type, body));
  private readonly dump = new DumpTimer(
    () => this.router.awaitsMarker,
    () => this.completeDump(),
  );

  constructor(
    private readonly socket: Socket,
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

  get title(): string {
    return this.router.title;
  }

  /** Takes over the routes of a lost session of the same router. */
  resume(earlier: Session): void {
    this.router.inherit(earlier.router);
    this.whole = earlier.whole;
    this.hasRoutes = true;
    this.dump.begin();
  }

  close(): void {
    this.dump.stop();
    clearTimeout(this.hintTimer);
    this.socket.destroy();
  }

  private receive(chunk: Buffer): void {
    const { effects } = this;
    effects.clear();
    try {
      this.splitter.push(chunk);
    } catch (error) {
      this.failure = messageOf(error);
      this.close();
    }
    if (effects.has('unread')) this.events.leftUnread();
    if (effects.has('routes') || effects.has('end')) {
      this.hasRoutes = true;
      this.events.routesChanged();
    }
    if (effects.size === 0 || this.socket.destroyed) return;
    if (this.router.hasAnnounced) this.givesNothing = false;
    else this.hintTimer ??= setTimeout(() => setImmediate(() => this.checkUsable()), DUMP_QUIET_MS);
    if (this.complete || !this.hasRoutes) return;
    if (effects.has('end') && this.router.isDumpComplete) this.completeDump();
    else this.dump.progress();
  }

  private checkUsable(): void {
    this.givesNothing = !this.router.hasAnnounced && !this.socket.destroyed;
    if (this.givesNothing) this.events.nothingUsable();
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
      if (effect) this.effects.add(effect);
    } catch (error) {
      // The other routes of a malformed UPDATE may have been applied.
      if (this.router.hasAnnounced) this.effects.add('routes');
      const failure = `a message of type ${type} is malformed: ${messageOf(error)}`;
      if (!(error instanceof InputError && this.events.skipMalformed(`${this.title}: ${failure}`)))
        throw new Error(failure, { cause: error });
    }
  }

  private completeDump(): void {
    this.dump.stop();
    this.complete = true;
    this.whole = true;
    this.router.dropStale();
    this.events.dumpEnded();
  }
}
