// One client of the event stream (RFC 8040 §6.4).
import { Access } from '../access/access.js';
import type { Exchange } from '../http/exchange.js';
import { encode, representNode, type Encoding, type Representation } from '../http/representation.js';
import { passwordHashOf } from '../settings.js';
import type { EventLog, LoggedEvent } from './log.js';

const KEEP_ALIVE_MS = 15_000;
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** The times are in milliseconds since the epoch. With a start, the subscription begins with a replay. */
export interface Selection {
  start?: number;
  stop?: number;
  /** XPath */
  filter?: string;
}

export class Subscription {
  private position: number;
  /** The position at which the replay is complete, until that has been said. */
  private replayEnd: number | undefined;
  private readonly passwordHash: string | undefined;
  private stopTimer: NodeJS.Timeout | undefined;
  /** Later events wait while the filter is evaluated, so that they keep their order. */
  private filtering = false;

  constructor(
    private readonly exchange: Exchange,
    private readonly events: EventLog,
    private readonly encoding: Encoding,
    private readonly selection: Selection,
  ) {
    this.position = selection.start === undefined ? events.end : events.start;
    this.replayEnd = selection.start === undefined ? undefined : events.end;
    this.passwordHash = this.currentHash();
  }

  start(): void {
    const { response } = this.exchange;
    const deliver = () => this.resume();
    const keepAlive = setInterval(() => this.isWritable() && response.write(':\n\n'), KEEP_ALIVE_MS);
    this.events.listeners.add(deliver);
    response.setTimeout(0).on('drain', deliver);
    response.once('close', () => {
      clearInterval(keepAlive);
      clearTimeout(this.stopTimer);
      this.events.listeners.delete(deliver);
    });
    deliver();
  }

  /** A commit that is announcing itself must not fail on account of one subscriber. */
  private resume(): void {
    if (this.filtering) return;
    this.deliver().catch((error: unknown) => {
      this.exchange.log.error({ user: this.exchange.session.user, err: error }, 'a notification could not be sent');
      this.exchange.response.destroy();
    });
  }

  private async deliver(): Promise<void> {
    const { events, exchange, selection } = this;
    const { start = -Infinity, stop = Infinity, filter } = selection;
    // A subscriber who has missed an event must know it; one whose login no longer holds must hear no more.
    if (this.position < events.start || this.currentHash() !== this.passwordHash)
      return void exchange.response.destroy();
    const access = new Access(exchange.yang.schema, exchange.datastore.current.config, exchange.session.user);
    while (this.isWritable()) {
      if (this.position === this.replayEnd) {
        this.replayEnd = undefined;
        this.write(Date.now(), marker('replayComplete'));
      }
      if (this.position === events.end) return this.awaitStop(stop);
      const event = events.at(this.position++);
      const payload = event.time >= start && event.time <= stop && this.payloadOf(event, access);
      if (payload && filter !== undefined) return this.writeIfSelected(event.time, payload, filter);
      if (payload) this.write(event.time, payload);
    }
  }

  private awaitStop(stop: number): void {
    clearTimeout(this.stopTimer);
    const left = stop - Date.now();
    if (left > 0) {
      this.stopTimer = setTimeout(() => this.resume(), Math.min(left, LONGEST_TIMEOUT_MS));
      return;
    }
    this.write(Date.now(), marker('notificationComplete'));
    this.exchange.response.end();
  }

  private payloadOf({ name, subject, contentFor }: LoggedEvent, access: Access): Representation | undefined {
    const node = access.schema.notifications.get(name)!;
    const permitted = access.permits('read', [{ node }]) && (!subject || access.mayReadIdentifier(subject));
    if (permitted) return representNode(access.schema, node, contentFor(access));
    this.exchange.denials['denied-notifications']++;
    return undefined;
  }

  /** The filter sees only what the user may read. */
  private async writeIfSelected(time: number, payload: Representation, filter: string): Promise<void> {
    this.filtering = true;
    const selected = await this.exchange.yang.matches(filter, payload.json);
    this.filtering = false;
    if (selected && !this.exchange.response.writableEnded) this.write(time, payload);
    this.resume();
  }

  private write(time: number, payload: Representation): void {
    const eventTime = new Date(time).toISOString();
    const notification = {
      json: { 'ietf-restconf:notification': { eventTime, ...payload.json } },
      xml: () =>
        '<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">' +
        `<eventTime>${eventTime}</eventTime>${payload.xml()}</notification>`,
    };
    const lines = encode(notification, this.encoding).split('\n');
    this.exchange.response.write(`${lines.map(line => `data: ${line}\n`).join('')}\n`);
  }

  private isWritable(): boolean {
    const { writableNeedDrain, writableEnded, destroyed } = this.exchange.response;
    return !writableNeedDrain && !writableEnded && !destroyed;
  }

  private currentHash(): string | undefined {
    return passwordHashOf(this.exchange.datastore.current.config, this.exchange.session.user);
  }
}

/** RFC 5277 §3.3.2 */
function marker(name: string): Representation {
  return {
    json: { [`nc-notifications:${name}`]: {} },
    xml: () => `<${name} xmlns="urn:ietf:params:xml:ns:netmod:notification"/>`,
  };
}
