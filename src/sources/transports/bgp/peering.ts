// Keeps one session with a BGP neighbour up: it calls, takes calls, and settles collisions. It runs in the session
// thread.
import { connect, type Socket } from 'node:net';
import type { NeighborStatus } from '../../../model/source-status.js';
import { describeNetworkError } from '../../../support/network-errors.js';
import type { RouteFamily } from '../../formats/bgp/families.js';
import { FOUR_BYTE_AS, GRACEFUL_RESTART, type Open } from '../../formats/bgp/messages.js';
import { retryDelay } from '../polling.js';
import { Connection } from './connection.js';
import { CEASE, COLLISION, Notification } from './notification.js';
import type { SessionSettings } from './wire.js';

const CONNECT_MS = 30_000;
/** After a session that lasted this long, the pauses between calls start again from the shortest. */
const STABLE_MS = 30_000;

export interface PeeringSettings {
  address: string;
  session: SessionSettings;
  /** Absent for a passive neighbour. */
  call?: { port: number; localAddress?: string };
}

/** What the two OPEN messages have agreed on. */
export interface Negotiated {
  routerId: number;
  holdTime: number;
  families: RouteFamily[];
  asBytes: 2 | 4;
}

/** Each session is reported by `established`, and ends with the next `changed`. */
export interface PeeringEvents {
  established(negotiated: Negotiated): void;
  updates(messages: Uint8Array): void;
  changed(state: NeighborStatus['state'], error?: string): void;
}

const collision = () => new Notification(CEASE, COLLISION, 'another connection is used');

export class Peering {
  private readonly connections = new Set<Connection>();
  private session: { connection: Connection; since: number } | undefined;
  private calling: Socket | undefined;
  private retryTimer: NodeJS.Timeout | undefined;
  private failures = 0;
  private stopped = false;

  constructor(
    private settings: PeeringSettings,
    private readonly events: PeeringEvents,
  ) {
    this.call();
    this.report();
  }

  /** Only a change of what the OPEN messages say ends the session. */
  configure(settings: PeeringSettings): void {
    const before = this.settings;
    if (JSON.stringify(settings) === JSON.stringify(before)) return;
    this.settings = settings;
    if (JSON.stringify(settings.session) !== JSON.stringify(before.session))
      this.reset(new Notification(CEASE, 6, 'the settings of the session have changed'));
    this.stopCalling();
    this.failures = 0;
    this.callLater();
    this.report();
  }

  accept(socket: Socket): void {
    // A neighbour that calls again has given up its earlier call. This also bounds the connections.
    for (const other of this.connections)
      if (!other.outgoing && other.state !== 'established') other.close(collision());
    this.add(socket, false);
  }

  reset(notification: Notification): void {
    for (const connection of this.connections) connection.close(notification);
  }

  stop(notification: Notification): void {
    this.stopped = true;
    this.stopCalling();
    this.reset(notification);
  }

  pause(): void {
    this.session?.connection.pause();
  }

  resume(): void {
    this.session?.connection.resume();
  }

  private add(socket: Socket, outgoing: boolean): void {
    const earlierSession = this.session?.connection;
    const connection: Connection = new Connection(socket, outgoing, this.settings.session, {
      opened: open => this.settleCollision(connection, open, earlierSession),
      confirming: () => this.report(),
      established: open => this.establish(connection, open),
      updates: messages => this.events.updates(messages),
      closed: error => this.remove(connection, error),
    });
    this.connections.add(connection);
    this.report();
  }

  /** Closes one of two connections by RFC 4271 §6.8. `earlierSession` was established before `connection` began. */
  private settleCollision(connection: Connection, open: Open, earlierSession: Connection | undefined): void {
    const other = [...this.connections].find(({ state }) => state !== 'open-sent');
    if (!other) return;
    if (other.state === 'established') {
      // A new call from a peer with graceful restart means that it has restarted (RFC 4724 §4.2).
      const restarted = other === earlierSession && other.open?.capabilities.has(GRACEFUL_RESTART);
      return (restarted ? other : connection).close(collision());
    }
    // The call of the speaker with the higher identifier stays, or else with the higher AS (RFC 6286 §2.3).
    const { routerId, localAs } = this.settings.session;
    const keepsOwnCall = (routerId - open.routerId || localAs - open.as) > 0;
    (connection.outgoing === keepsOwnCall ? other : connection).close(collision());
  }

  private establish(connection: Connection, { routerId, holdTime, families, capabilities }: Open): void {
    this.session = { connection, since: performance.now() };
    this.stopCalling();
    for (const other of this.connections) if (other !== connection) other.close(collision());
    this.events.established({
      routerId,
      holdTime: Math.min(holdTime, this.settings.session.holdTime),
      families,
      asBytes: capabilities.has(FOUR_BYTE_AS) ? 4 : 2,
    });
  }

  private remove(connection: Connection, error: string | undefined): void {
    this.connections.delete(connection);
    if (this.session?.connection === connection) {
      if (performance.now() - this.session.since > STABLE_MS) this.failures = 0;
      this.session = undefined;
      error ??= 'it has begun a new session';
    }
    this.callLater();
    this.report(error);
  }

  private get needsCall(): boolean {
    const hasCalled = this.calling !== undefined || [...this.connections].some(({ outgoing }) => outgoing);
    return !this.stopped && !this.session && !hasCalled;
  }

  private call(): void {
    const { address, call } = this.settings;
    if (!call || !this.needsCall) return;
    const socket = connect({ host: address, ...call, timeout: CONNECT_MS });
    const failed = (error: Error) => {
      this.stopCalling();
      this.callLater();
      // A call that fails is no fault while the neighbour's own call is under way.
      this.report(
        this.connections.size > 0 ? undefined : `cannot connect to port ${call.port}: ${describeNetworkError(error)}`,
      );
    };
    this.calling = socket.on('error', failed).on('timeout', () => failed(new Error('it does not answer')));
    socket.on('connect', () => {
      this.calling = undefined;
      this.add(socket.setTimeout(0).off('error', failed), true);
    });
  }

  private callLater(): void {
    if (!this.settings.call || !this.needsCall) return;
    this.retryTimer ??= setTimeout(
      () => {
        this.retryTimer = undefined;
        this.call();
        this.report();
      },
      retryDelay(++this.failures, 0),
    );
  }

  private stopCalling(): void {
    clearTimeout(this.retryTimer);
    this.retryTimer = undefined;
    this.calling?.destroy();
    this.calling = undefined;
  }

  private report(error?: string): void {
    if (this.session || this.stopped) return;
    const states = [...this.connections].map(({ state }) => state);
    const opening = states.includes('open-confirm') ? 'open-confirm' : states[0];
    this.events.changed(opening ?? (this.calling ? 'connect' : 'active'), error);
  }
}
