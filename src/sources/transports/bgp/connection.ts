// One TCP connection to a BGP neighbour, from the OPEN to its end (RFC 4271 §8.2.2). It runs in the session thread.
import type { Socket } from 'node:net';
import { describeNetworkError } from '../../../support/network-errors.js';
import { MessageSplitter } from '../../formats/bgp/framing.js';
import { EXTENDED_MESSAGES, HEADER_BYTES, OPEN, UPDATE, type Open } from '../../formats/bgp/messages.js';
import { CEASE, COLLISION, Notification, describeNotification } from './notification.js';
import {
  KEEPALIVE,
  NOTIFICATION,
  ROUTE_REFRESH,
  acceptOpen,
  checkHeader,
  endOfRibMessage,
  keepaliveMessage,
  notificationMessage,
  openMessage,
  type SessionSettings,
} from './wire.js';

/** The hold time until the peer's OPEN has come (§8.2.2). */
const OPEN_WAIT_MS = 240_000;
/** How long a closed connection waits for the peer to read the NOTIFICATION and close its side. */
const LINGER_MS = 2000;
/** In this order, they are also the subcodes 1 to 3 of an unexpected message (RFC 6608 §3). */
const STATES = ['open-sent', 'open-confirm', 'established'] as const;

export interface ConnectionEvents {
  /** The peer's OPEN is acceptable. This may still close the connection, because it collides with another. */
  opened(open: Open): void;
  confirming(): void;
  established(open: Open): void;
  /** Whole UPDATE messages, one after another. */
  updates(messages: Uint8Array): void;
  /** There is no error if the connection gave way to another. */
  closed(error: string | undefined): void;
}

export class Connection {
  state: (typeof STATES)[number] = 'open-sent';
  open: Open | undefined;
  private closed = false;
  private holdTimer: NodeJS.Timeout | undefined;
  private keepaliveTimer: NodeJS.Timeout | undefined;
  private updates: Buffer[] = [];
  private readonly splitter = new MessageSplitter(
    (bytes, at) => checkHeader(bytes, at, this.open?.capabilities.has(EXTENDED_MESSAGES) ?? false),
    message => this.handle(message),
  );

  constructor(
    private readonly socket: Socket,
    /** Whether altod made the call. */
    readonly outgoing: boolean,
    private readonly settings: SessionSettings,
    private readonly events: ConnectionEvents,
  ) {
    socket
      .setNoDelay(true)
      // With a hold time of 0, only TCP can tell that the peer has gone.
      .setKeepAlive(true, 30_000)
      .on('data', chunk => this.receive(chunk))
      .on('error', error => this.finish(`the connection broke: ${describeNetworkError(error)}`))
      .on('close', () => this.finish('it closed the connection'))
      .resume()
      .write(openMessage(settings));
    this.startHoldTimer(OPEN_WAIT_MS);
  }

  /** Stops reading, so that TCP slows the peer down. Keepalives still go out. */
  pause(): void {
    if (!this.closed) this.socket.pause();
  }

  resume(): void {
    if (!this.socket.isPaused()) return;
    this.socket.resume();
    this.holdTimer?.refresh();
  }

  close(notification: Notification): void {
    if (this.closed) return;
    this.socket.write(notificationMessage(notification));
    const gaveWay = notification.code === CEASE && notification.subcode === COLLISION;
    this.finish(gaveWay ? undefined : notification.message);
  }

  private finish(error: string | undefined): void {
    if (this.closed) return;
    this.passUpdates();
    this.closed = true;
    clearTimeout(this.holdTimer);
    clearInterval(this.keepaliveTimer);
    this.holdTimer = undefined;
    // Closing with unread input would reset the connection, and the peer could lose the NOTIFICATION.
    this.socket.resume().end();
    setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
    this.events.closed(error);
  }

  private receive(chunk: Buffer): void {
    if (this.closed) return;
    try {
      this.splitter.push(chunk);
    } catch (error) {
      if (!(error instanceof Notification)) throw error;
      this.close(error);
    }
    this.passUpdates();
  }

  private handle(message: Buffer): void {
    if (this.closed) return;
    const type = message[HEADER_BYTES - 1];
    const { state, open } = this;
    this.holdTimer?.refresh();
    if (type === NOTIFICATION) {
      const body = message.subarray(HEADER_BYTES);
      this.finish(body[0] === CEASE && body[1] === COLLISION ? undefined : describeNotification(body));
    } else if (type === OPEN && state === 'open-sent') {
      this.confirm(acceptOpen(message, this.settings));
    } else if (type === KEEPALIVE && state === 'open-confirm' && open) {
      this.state = 'established';
      // altod has no routes. Saying so spares a restarting peer its wait for them (RFC 4724 §4.1).
      for (const family of open.families) this.socket.write(endOfRibMessage(family));
      this.events.established(open);
    } else if (type === UPDATE && state === 'established') {
      this.updates.push(message);
    } else if (state !== 'established' || (type !== KEEPALIVE && type !== ROUTE_REFRESH)) {
      throw new Notification(5, STATES.indexOf(state) + 1, `a message of type ${type} came in the state ${state}`);
    }
  }

  private confirm(open: Open): void {
    this.events.opened(open);
    if (this.closed) return;
    this.open = open;
    this.state = 'open-confirm';
    this.socket.write(keepaliveMessage);
    const holdMs = 1000 * Math.min(open.holdTime, this.settings.holdTime);
    if (holdMs > 0) {
      this.startHoldTimer(holdMs);
      this.keepaliveTimer = setInterval(() => this.socket.write(keepaliveMessage), holdMs / 3);
    } else {
      clearTimeout(this.holdTimer);
      this.holdTimer = undefined;
    }
    this.events.confirming();
  }

  private startHoldTimer(ms: number): void {
    clearTimeout(this.holdTimer);
    this.holdTimer = setTimeout(() => {
      // While altod does not read, the peer's keepalives cannot arrive. `resume` starts the timer again.
      if (!this.socket.isPaused()) this.close(new Notification(4, 0, `it has been silent for ${ms / 1000} s`));
    }, ms);
  }

  private passUpdates(): void {
    const { updates } = this;
    if (updates.length === 0) return;
    this.updates = [];
    // A copy of its own, since a message between threads takes all of the memory that a Buffer is a part of.
    this.events.updates(new Uint8Array(Buffer.concat(updates)));
  }
}
