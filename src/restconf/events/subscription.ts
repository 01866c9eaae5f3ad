// One client of the event stream (RFC 8040 §6.4).
import { Access } from '../access/access.js';
import type { Exchange } from '../http/exchange.js';
import { encode, representNode, type Encoding, type Representation } from '../http/representation.js';
import { passwordHashOf } from '../settings.js';
import type { EventLog, LoggedEvent } from './log.js';

const KEEP_ALIVE_MS = 15_000;
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** In milliseconds since the epoch. With a start, the subscription begins with a replay. */
export interface Period {
  start?: number;
  stop?: number;
}

export class Subscription {
  private position: number;
  /** The position at which the replay is complete, until that has been said. */
  private replayEnd: number | undefined;
  private readonly passwordHash: string | undefined;
  private stopTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly exchange: Exchange,
    private readonly events: EventLog,
    private readonly encoding: Encoding,
    private readonly period: Period,
  ) {
    this.position = period.start === undefined ? events.end : events.start;
    this.replayEnd = period.start === undefined ? undefined : events.end;
    this.passwordHash = this.currentHash();
  }

  start(): void {
    const { response, log } = this.exchange;
    // A commit that is announcing itself must not fail on account of one subscriber.
    const deliver = () => {
      try {
        this.deliver();
      } catch (error) {
        log.error({ err: error }, 'a notification could not be sent');
        response.destroy();
      }
    };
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

  private deliver(): void {
    const { events, exchange, period } = this;
    const { start = -Infinity, stop = Infinity } = period;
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
      if (event.time >= start && event.time <= stop) this.offer(event, access);
    }
  }

  private awaitStop(stop: number): void {
    clearTimeout(this.stopTimer);
    const left = stop - Date.now();
    if (left > 0) {
      this.stopTimer = setTimeout(() => this.deliver(), Math.min(left, LONGEST_TIMEOUT_MS));
      return;
    }
    this.write(Date.now(), marker('notificationComplete'));
    this.exchange.response.end();
  }

  private offer({ name, time, subject, contentFor }: LoggedEvent, access: Access): void {
    const node = access.schema.notifications.get(name)!;
    const permitted = access.permits('read', [{ node }]) && (!subject || access.mayReadIdentifier(subject));
    if (permitted) this.write(time, representNode(access.schema, node, contentFor(access)));
    else this.exchange.denials['denied-notifications']++;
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
