// The event stream NETCONF (RFC 8040 §6).
import type { Response } from 'express';
import { badRequest, tryLater } from '../http/error.js';
import type { Exchange, Resource } from '../http/exchange.js';
import type { Encoding } from '../http/representation.js';
import { CONFIG_CHANGE } from './config-change.js';
import { EventLog } from './log.js';
import { Subscription, type Selection } from './subscription.js';

const EVENT_STREAM = 'text/event-stream';
const RETRY_SECONDS = 30;

export const streamPath = (encoding: Encoding): string => `/streams/NETCONF/${encoding}`;

export class EventStream {
  readonly events = new EventLog();
  private readonly open = new Set<Response>();

  resource(encoding: Encoding): Resource {
    const handle = (exchange: Exchange) => this.subscribe(exchange, encoding);
    return { GET: { parameters: ['filter', 'start-time', 'stop-time'], produces: EVENT_STREAM, handle } };
  }

  close(): void {
    for (const response of this.open) response.end();
  }

  private async subscribe(exchange: Exchange, encoding: Encoding): Promise<undefined> {
    const { request, response, session } = exchange;
    const selection = await selectionOf(exchange);
    const limit = session.limits['max-event-streams'];
    if (this.open.size >= limit) throw tryLater(503, `at most ${limit} event streams may be open`, RETRY_SECONDS);
    // The second header keeps nginx, as a TLS proxy, from holding events back.
    response.writeHead(200, { 'Content-Type': EVENT_STREAM, 'X-Accel-Buffering': 'no' }).flushHeaders();
    // A client that left while its password was being checked has had its "close" already.
    if (request.method === 'HEAD' || request.socket.destroyed) return void response.end();
    this.open.add(response.once('close', () => this.open.delete(response)));
    new Subscription(exchange, this.events, encoding, selection).start();
  }
}

/** RFC 8040 §4.8.4, §4.8.7, §4.8.8 */
async function selectionOf({ query, yang }: Exchange): Promise<Selection> {
  const [start, stop] = [query.time('start-time'), query.time('stop-time')];
  if (start !== undefined && start > Date.now()) throw badRequest('start-time lies in the future');
  if (stop !== undefined && !(start !== undefined && start < stop))
    throw badRequest('stop-time needs an earlier start-time');
  const filter = query.phrase('filter');
  // Throws for one that is malformed.
  if (filter !== undefined) await yang.matches(filter, { [CONFIG_CHANGE]: {} });
  return { start, stop, filter };
}
