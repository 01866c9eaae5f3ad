// One request and its response, in any version of HTTP.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { countRequest, type RequestCounters } from '../../model/counters.js';
import type { Identity } from './access.js';
import type { Origin } from './backlog.js';
import type { Connection } from './connection.js';
import { replyTo, type Reply } from './refusal.js';
import type { Site } from './site.js';

/** TLS and HTTP/2 copy what they are given, so they get a large body in pieces. */
const COPIED_PIECE_BYTES = 128 << 10;
/** So does a plain socket: one write lasts for as long as a quick client keeps reading, and others wait meanwhile. */
const PLAIN_PIECE_BYTES = 1 << 20;
const ANONYMOUS: Identity = {};

function* slicesOf(bytes: Uint8Array, size: number, isHttp2: boolean): Iterable<Uint8Array> {
  for (let at = 0; at < bytes.length; at += size) {
    const slice = bytes.subarray(at, at + size);
    // A stalled HTTP/2 connection keeps the last piece of a stream that was reset, and a view would keep the whole.
    yield isHttp2 ? Buffer.from(slice) : slice;
  }
}

export class Exchange {
  /** As from performance.now(). */
  started = performance.now();
  /** When the client last took a piece of a large answer. */
  movedAt = 0;
  /** Those of the resource that it is for. */
  counters: RequestCounters | undefined = undefined;
  /** Filled in only where the answer depends on it. */
  identity = ANONYMOUS;
  /** RFC 9569 wants every error in ALTO's media type. */
  altoErrorsOnly = false;
  /** Node's two kinds of response agree in all that is used here. */
  readonly response: ServerResponse;

  constructor(
    private readonly site: Site,
    readonly connection: Connection,
    readonly request: IncomingMessage | Http2ServerRequest,
    response: ServerResponse | Http2ServerResponse,
  ) {
    this.response = response as ServerResponse;
  }

  /** What links in the answer start with. */
  get baseUri(): string {
    const { headers } = this.request;
    return this.site.settings.baseUri ?? this.connection.originFor((headers[':authority'] as string) ?? headers.host);
  }

  get serverName(): string | undefined {
    return /\/\/([^/:]+)/.exec(this.baseUri)?.[1];
  }

  /** The client has left. */
  get gone(): boolean {
    return this.carrier.destroyed;
  }

  private get carrier(): Duplex {
    return 'stream' in this.request ? this.request.stream : this.request.socket;
  }

  /** The request counts here, so that it shows in the statistics by the time that the client has its answer. */
  head(status: number, headers: Reply['headers']): void {
    const { lane, serverCounters, settings } = this.site;
    const seconds = (performance.now() - this.started) / 1000;
    countRequest(serverCounters, lane, status, seconds);
    if (this.counters) countRequest(this.counters, lane, status, seconds);
    this.response.writeHead(status, settings.serverName ? { ...headers, server: settings.serverName } : headers);
  }

  reply({ status, headers, body }: Reply): void {
    if (this.gone) return;
    const bodiless = status === 204 || status === 304;
    this.head(status, bodiless ? headers : { ...headers, 'content-length': Buffer.byteLength(body) });
    this.end(body);
  }

  end(body: string | Uint8Array): void {
    const { encrypted, session } = this.connection;
    const size = encrypted || session ? COPIED_PIECE_BYTES : PLAIN_PIECE_BYTES;
    if (typeof body !== 'string' && body.length > size && this.request.method !== 'HEAD')
      this.pour(slicesOf(body, size, session !== undefined), body);
    else this.response.end(body);
  }

  /** Makes each piece only when the client has taken the one before, and lets other requests in between. */
  pour(pieces: Iterable<string | Uint8Array>, origin: Origin): void {
    this.write(pieces)
      .finally(this.sendFrom([origin]))
      .then(
        () => this.gone || this.response.end(),
        (error: unknown) => this.fail(error),
      );
  }

  /** Answers for the memory of these, until the function that it gives is called. */
  sendFrom(origins: Origin[]): () => void {
    this.movedAt = performance.now();
    this.site.backlog.add(this, origins);
    return () => this.site.backlog.delete(this);
  }

  /** As pour, but the response stays open. */
  async write(pieces: Iterable<string | Uint8Array>): Promise<void> {
    for (const piece of pieces) {
      if (this.gone) return;
      if (piece.length > 0 && !this.response.write(piece)) await this.drained();
      this.movedAt = performance.now();
      await nextTurn();
    }
  }

  fail(error: unknown): void {
    const reply = replyTo(error, this.site.log, this.altoErrorsOnly);
    if (this.response.headersSent) this.abort();
    else this.reply(reply);
  }

  abort(): void {
    this.carrier.destroy();
  }

  /** Calls back once, when the response is over or the client has left. Gives a function that cancels this. */
  onClose(listener: () => void): () => void {
    // A pipelined response that never had its turn does not tell.
    const { carrier, response } = this;
    const cancel = () => {
      carrier.off('close', closed);
      response.off('close', closed);
    };
    const closed = () => {
      cancel();
      listener();
    };
    carrier.on('close', closed);
    response.on('close', closed);
    return cancel;
  }

  /** Lets the response wait for news beyond the idle timeout. One that the client has stopped reading still ends. */
  hold(): void {
    const { carrier, response } = this;
    response.on('timeout', () => carrier.writableLength > 0 && this.abort());
    if (this.connection.session) return;
    // In HTTP/1, the end of its input is the only sign that a waiting client has left.
    const end = () => void carrier.end();
    if (carrier.readableEnded) return end();
    carrier.once('end', end);
    this.onClose(() => carrier.off('end', end));
  }

  private drained(): Promise<void> {
    return new Promise(resolve => {
      const cancel = this.onClose(resolve);
      this.response.once('drain', () => {
        cancel();
        resolve();
      });
    });
  }
}
