// One ALTO request and its response, over HTTP/1 or HTTP/2: counting, flow control and errors.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NO_ID, type ClientCounters, type RequestCounters } from '../../model/counters.js';
import type { ClientIdentity } from './access.js';
import type { BodySource } from './backlog.js';
import type { Connection } from './connection.js';
import { errorResponse, type PlainResponse } from './http-error.js';
import type { RequestRecord, RequestRecorder } from './recorder.js';
import type { WorkerContext } from './worker-context.js';
import { endInBatch } from './write-batch.js';

/** TLS and HTTP/2 copy what is written to them, so a large body is written in pieces of this size. */
const COPIED_PIECE_BYTES = 128 << 10;
/** A plain socket also gets pieces, because one write blocks the worker for as long as a fast client keeps reading. */
const PLAIN_PIECE_BYTES = 1 << 20;
/** The streams of an HTTP/2 connection share this much, so their pieces get smaller as their number grows. */
const HTTP2_CONNECTION_BYTES = 512 << 10;
/** Up to this size, a piece takes less memory than its stream does, and is not counted. */
const SMALL_PIECE_BYTES = 8 << 10;
const ANONYMOUS: ClientIdentity = {};

function pieceBytesFor({ encrypted, session, streams }: Connection): number {
  if (!session) return encrypted ? COPIED_PIECE_BYTES : PLAIN_PIECE_BYTES;
  return Math.max(SMALL_PIECE_BYTES, Math.min(COPIED_PIECE_BYTES, Math.floor(HTTP2_CONNECTION_BYTES / streams)));
}

function* slicesOf(bytes: Uint8Array, connection: Connection): Iterable<Uint8Array> {
  for (let at = 0; at < bytes.length;) {
    const slice = bytes.subarray(at, at + pieceBytesFor(connection));
    at += slice.length;
    // A stalled HTTP/2 connection keeps the last piece of a reset stream. Copy it, or it would retain the whole body.
    yield connection.session ? Buffer.from(slice) : slice;
  }
}

/** The handlers of all routes read the request and write the response through this class. */
export class AltoExchange implements RequestRecord {
  /** The value of performance.now() from which the latency is measured. */
  started = performance.now();
  /** When the client last read a piece of a large response. */
  lastProgressAt = 0;
  resourceId = NO_ID;
  /** The counters of the requested resource. */
  counters: RequestCounters | undefined = undefined;
  client: string | undefined = undefined;
  clientCounters: ClientCounters | undefined = undefined;
  claimedClient: string | undefined = undefined;
  status = 0;
  refusal: PlainResponse | undefined = undefined;
  /** The router sets this only for routes whose response depends on the client. */
  identity = ANONYMOUS;
  /** True for TIPS, where RFC 9569 requires ALTO's error media type for every error. */
  altoErrorsOnly = false;
  /** An HTTP/2 response has the same members, as far as they are used here, so it goes by the HTTP/1 type. */
  readonly response: ServerResponse;

  constructor(
    private readonly context: WorkerContext,
    private readonly recorder: RequestRecorder,
    readonly connection: Connection,
    readonly request: IncomingMessage | Http2ServerRequest,
    response: ServerResponse | Http2ServerResponse,
  ) {
    this.response = response as ServerResponse;
  }

  /** The prefix of the URIs in the response. */
  get baseUri(): string {
    const { headers } = this.request;
    return (
      this.context.settings.baseUri ?? this.connection.originFor((headers[':authority'] as string) ?? headers.host)
    );
  }

  get serverName(): string | undefined {
    return /\/\/([^/:]+)/.exec(this.baseUri)?.[1];
  }

  /** True once the client has disconnected or reset the stream. */
  get gone(): boolean {
    return this.transport.destroyed;
  }

  /** Also true if an HTTP/1 client has closed its side. Whether it still reads cannot be known. */
  get mayBeGone(): boolean {
    return this.gone || this.connection.socket.readableEnded;
  }

  /** The HTTP/2 stream or the HTTP/1 socket. */
  private get transport(): Duplex {
    return 'stream' in this.request ? this.request.stream : this.request.socket;
  }

  /** Counts the request as received. */
  receive(resourceId: string, counters: RequestCounters | undefined): void {
    this.resourceId = resourceId;
    this.counters = counters;
    this.recorder.received(this);
  }

  /** Counts the request for this client-id, or for NO_ID. */
  identifyAs(client: string): void {
    this.recorder.identified(this, client);
  }

  /** Counts a refusal that is not sent through this exchange. */
  recordRefusal(refusal: PlainResponse): void {
    this.refusal ??= refusal;
    this.recorder.answered(this, refusal.status, (performance.now() - this.started) / 1000);
  }

  /** Sends the headers. The outcome is counted here, so that the statistics show it before the client has the body. */
  writeHead(status: number, headers: PlainResponse['headers']): void {
    const { settings } = this.context;
    this.recorder.answered(this, status, (performance.now() - this.started) / 1000);
    this.response.writeHead(status, settings.serverName ? { ...headers, server: settings.serverName } : headers);
  }

  reply(reply: PlainResponse): void {
    if (this.gone) return;
    const { status, headers, body } = reply;
    if (status >= 400) this.refusal ??= reply;
    const bodiless = status === 204 || status === 304;
    this.writeHead(status, bodiless ? headers : { ...headers, 'content-length': Buffer.byteLength(body) });
    this.end(body);
  }

  /** Sends the body and ends the response. */
  end(body: string | Uint8Array, encoding: 'utf8' | 'latin1' = 'utf8'): void {
    const { connection, request, response } = this;
    if (typeof body !== 'string' && body.length > pieceBytesFor(connection) && request.method !== 'HEAD')
      return this.endWithPieces(slicesOf(body, connection), body);
    // HTTP/2 gathers its writes itself. A pipelined response has no socket yet, and Node must see it queued to stop
    // reading from a client that does not read.
    if (typeof body === 'string' && this.status === 200 && !connection.session && response.socket)
      return endInBatch(response, body, encoding);
    response.end(body, encoding);
    if (this.countQueued(body)) this.onClose(() => this.context.backlog.queuedPieces.release(this));
  }

  /** Sends a body that is generated in pieces, and ends the response. `source` is the memory that the pieces need. */
  endWithPieces(pieces: Iterable<string | Uint8Array>, source: BodySource): void {
    this.write(pieces)
      .finally(this.retain([source]))
      .then(
        () => this.gone || this.response.end(),
        (error: unknown) => this.fail(error),
      );
  }

  /** Counts the memory of these sources in the backlog until the returned function is called. */
  retain(sources: BodySource[]): () => void {
    this.lastProgressAt = performance.now();
    this.context.backlog.add(this, sources);
    return () => this.context.backlog.delete(this);
  }

  /** Generates each piece only when the client has read the one before, and lets other requests run in between. */
  async write(pieces: Iterable<string | Uint8Array>): Promise<void> {
    for (const piece of pieces) {
      if (this.gone) return;
      if (piece.length > 0 && !this.response.write(piece)) {
        this.countQueued(piece);
        await this.drained();
        this.context.backlog.queuedPieces.release(this);
      }
      this.lastProgressAt = performance.now();
      await nextTurn();
    }
  }

  /** Sends the error as the response, or aborts the response if it has already begun. */
  fail(error: unknown): void {
    const reply = errorResponse(error, this.context.log, this.altoErrorsOnly);
    if (this.response.headersSent) this.abort();
    else this.reply(reply);
  }

  abort(): void {
    this.transport.destroy();
  }

  /** The backlog calls this when the piece that this stream has queued must make room. */
  evict(): void {
    this.connection.onEviction?.();
    this.abort();
  }

  /** Calls back once, when the response is over or the client has left. Returns a function that cancels this. */
  onClose(listener: () => void): () => void {
    // A pipelined response that never started emits no 'close', so listen on the socket as well.
    const { transport, response } = this;
    const cancel = () => {
      transport.off('close', closed);
      response.off('close', closed);
    };
    const closed = () => {
      cancel();
      listener();
    };
    transport.on('close', closed);
    response.on('close', closed);
    return cancel;
  }

  /** Exempts the response from the idle timeout while it waits for updates, unless the client has stopped reading. */
  keepOpen(): void {
    const { transport, response } = this;
    response.on('timeout', () => transport.writableLength > 0 && this.abort());
    if (this.connection.session) return;
    // In HTTP/1, the end of its input is the only sign that a waiting client has left.
    const end = () => void transport.end();
    if (transport.readableEnded) return end();
    transport.once('end', end);
    this.onClose(() => transport.off('end', end));
  }

  /** Counts a piece that waits on an HTTP/2 stream, and returns whether it did. */
  private countQueued({ length }: string | Uint8Array): boolean {
    if (!this.connection.session || length <= SMALL_PIECE_BYTES || this.gone) return false;
    this.context.backlog.queuedPieces.hold(this, length, this.context.settings.limits.backlogBytes);
    return true;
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
