// The event stream "NETCONF", delivered as server-sent events (RFC 8040 §6).
import type { Response } from 'express';
import { TemporaryError } from '../management/errors.js';
import type { Notification, NotificationSink } from '../management/subscription.js';
import type { Schema } from '../yang/schema.js';
import { encode, representNode, type Encoding, type Representation } from './http/representation.js';
import type { RequestContext, Resource } from './http/resource.js';

const EVENT_STREAM = 'text/event-stream';
const RETRY_SECONDS = 30;
const KEEP_ALIVE_MS = 15_000;

export const streamPath = (encoding: Encoding): string => `/streams/NETCONF/${encoding}`;

/** Opens event streams, and tracks them so that their number is limited and they end when the daemon stops. */
export class EventStreams {
  private readonly open = new Set<Response>();

  resource(encoding: Encoding): Resource {
    const handle = (context: RequestContext) => this.subscribe(context, encoding);
    return { GET: { parameters: ['filter', 'start-time', 'stop-time'], produces: EVENT_STREAM, handle } };
  }

  close(): void {
    for (const response of this.open) response.end();
  }

  private async subscribe(context: RequestContext, encoding: Encoding): Promise<undefined> {
    const { management, session, request, response, query } = context;
    const subscription = await management.subscribe(session, {
      startTime: query.time('start-time'),
      stopTime: query.time('stop-time'),
      filter: query.phrase('filter'),
    });
    const limit = management.limits['max-event-streams'];
    if (this.open.size >= limit) {
      throw new TemporaryError('unavailable', `at most ${limit} event streams may be open`, RETRY_SECONDS);
    }
    // X-Accel-Buffering keeps nginx, as a TLS proxy, from holding events back.
    response.writeHead(200, { 'Content-Type': EVENT_STREAM, 'X-Accel-Buffering': 'no' }).flushHeaders();
    // If the client left while its password was being checked, "close" has fired already and will not fire again.
    if (request.method === 'HEAD' || request.socket.destroyed) {
      response.end();
      return;
    }

    const sink = new ServerSentEventSink(response, management.schema, encoding);
    const keepAliveTimer = setInterval(() => sink.keepAlive(), KEEP_ALIVE_MS);
    this.open.add(response);
    response.setTimeout(0).on('drain', subscription.resume);
    response.once('close', () => {
      this.open.delete(response);
      clearInterval(keepAliveTimer);
      subscription.close();
    });
    subscription.start(sink);
  }
}

/** Writes notifications to one response, in the format of RFC 8040 §6.4. */
class ServerSentEventSink implements NotificationSink {
  constructor(
    private readonly response: Response,
    private readonly schema: Schema,
    private readonly encoding: Encoding,
  ) {}

  isWritable(): boolean {
    const { writableNeedDrain, writableEnded, destroyed } = this.response;
    return !writableNeedDrain && !writableEnded && !destroyed;
  }

  send({ time, node, content }: Notification): void {
    this.write(time, representNode(this.schema, node, content));
  }

  replayComplete(): void {
    this.write(Date.now(), controlNotification('replayComplete'));
  }

  complete(): void {
    this.write(Date.now(), controlNotification('notificationComplete'));
    this.response.end();
  }

  abort(): void {
    this.response.destroy();
  }

  /** Sends a comment, so that proxies do not close an idle stream. */
  keepAlive(): void {
    if (this.isWritable()) this.response.write(':\n\n');
  }

  private write(time: number, payload: Representation): void {
    // The daemon may have ended the stream while a filter was being evaluated.
    if (this.response.writableEnded) return;
    const eventTime = new Date(time).toISOString();
    const notification = {
      json: { 'ietf-restconf:notification': { eventTime, ...payload.json } },
      xml: () =>
        '<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">' +
        `<eventTime>${eventTime}</eventTime>${payload.xml()}</notification>`,
    };
    const lines = encode(notification, this.encoding).split('\n');
    this.response.write(`${lines.map(line => `data: ${line}\n`).join('')}\n`);
  }
}

/** The notifications of RFC 5277 §3.3.2, which have no content. */
function controlNotification(name: 'replayComplete' | 'notificationComplete'): Representation {
  return {
    json: { [`nc-notifications:${name}`]: {} },
    xml: () => `<${name} xmlns="urn:ietf:params:xml:ns:netmod:notification"/>`,
  };
}
