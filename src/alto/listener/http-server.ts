// Turns accepted sockets into requests. It handles TLS, the choice of HTTP version, timeouts and the connection limit.
import { constants as tlsOptions } from 'node:crypto';
import { createServer as createHttp1Server, type IncomingMessage, type ServerResponse } from 'node:http';
import { constants, createServer as createHttp2Server } from 'node:http2';
import type { Http2ServerRequest, Http2ServerResponse, ServerHttp2Session } from 'node:http2';
import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { countEvent } from '../../model/counters.js';
import { describeDescriptorShortage, usesReservedDescriptor } from '../../support/descriptors.js';
import { messageOf } from '../../support/errors.js';
import type { HostPort } from '../../support/host-port.js';
import type { KeyPair } from '../../support/key-pair.js';
import { throttledWarning } from '../../support/log.js';
import { Connection } from './connection.js';
import { AltoExchange } from './exchange.js';
import type { RequestRecorder } from './recorder.js';
import { isWildcard } from './settings.js';
import { refuseUnreadable } from './unreadable.js';
import type { WorkerContext } from './worker-context.js';

const ACCEPT_QUEUE = 4096;
/** How many connections beyond the limit may be waiting for their 503. */
const MAX_CONNECTIONS_OVER_LIMIT = 256;
const LIMIT_REACHED = 'max-connections is reached';
const TCP_KEEP_ALIVE_MS = 60_000;
/** RFC 9569 §9 asks for the practice of RFC 9325. Node's default would also allow CBC, and RSA key exchange. */
const CIPHERS =
  'TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256:TLS_AES_128_GCM_SHA256:ECDHE+AESGCM:ECDHE+CHACHA20';
const HTTP2_OPTIONS = { settings: { maxConcurrentStreams: 256 }, maxSessionMemory: 64 };

export interface ListeningSocket extends HostPort {
  /** Identifies the socket across threads and commits. */
  id: number;
  /** A descriptor that the worker now owns. It is present only if the socket is new to the worker. */
  fd?: number;
}

/** The HTTP server of one worker. It accepts connections itself and passes each to Node's HTTP/1 or HTTP/2 server. */
export class HttpServer {
  private readonly listeners = new Map<number, Server>();
  private readonly connections = new Set<Connection>();
  /** The router checks the headers Host and Expect in Node's place, so that its refusals are counted. */
  private readonly http1 = createHttp1Server({ connectionsCheckingInterval: 1000, requireHostHeader: false });
  private readonly http2 = createHttp2Server(HTTP2_OPTIONS);
  private tls: { options: object; server: Server } | undefined;
  private sockets: ListeningSocket[] = [];
  private readonly warnOfRefusal: (fields: object) => void;
  private readonly warnOfEviction: () => void;

  constructor(
    private readonly context: WorkerContext,
    private readonly recorder: RequestRecorder,
    private readonly handle: (exchange: AltoExchange) => void,
  ) {
    this.warnOfRefusal = throttledWarning(context.log, 'ALTO connections are being refused');
    this.warnOfEviction = throttledWarning(
      context.log,
      'stalled HTTP/2 streams were reset, as max-backlog-memory is used up',
    );
    for (const event of ['request', 'checkExpectation']) {
      this.http1.on(event, this.handleHttp1Request.bind(this));
      this.http2.on(event, this.handleHttp2Request.bind(this));
    }
    this.http1.on('clientError', (error, socket) => refuseUnreadable(error, socket, recorder));
    // The idle timeout already covers the pause between requests, and it needs no new timer for each request.
    this.http1.keepAliveTimeout = 0;
    // A client that closes its side after the request still gets an answer that takes a while.
    Object.assign(this.http1, { httpAllowHalfOpen: true });
    // Node enforces requestTimeout only after 'listening'. This server never listens, so emit it.
    this.http1.emit('listening');
    this.http2.on('session', session => this.addSession(session));
  }

  /** Applies the current settings. A connection is closed only if its address is gone or TLS was switched on or off. */
  configure(sockets: ListeningSocket[], keys: KeyPair | undefined): void {
    const { idleMs, requestMs } = this.context.settings.limits;
    if (this.http1.timeout !== idleMs) {
      for (const { session, socket } of this.connections) (session ?? socket).setTimeout(idleMs);
    }
    Object.assign(this.http1, { timeout: idleMs, headersTimeout: requestMs, requestTimeout: requestMs });
    this.configureTls(keys);
    this.sockets = sockets;
    for (const [id, server] of this.listeners) {
      if (sockets.some(socket => socket.id === id)) continue;
      this.listeners.delete(id);
      server.close();
    }
    for (const { id, fd } of sockets) if (fd !== undefined) this.listeners.set(id, this.listen(fd));
    for (const connection of this.connections) if (!this.serves(connection)) connection.closeGracefully();
  }

  /** Resolves when the last connection has closed. */
  async stop(): Promise<void> {
    this.configure([], undefined);
    await Promise.all([...this.connections].map(({ socket }) => new Promise(done => socket.once('close', done))));
  }

  private configureTls(keys: KeyPair | undefined): void {
    if (!keys) {
      this.tls = undefined;
      return;
    }
    const { versions, access, limits } = this.context.settings;
    const requestCert = access.authorities.size + access.pinned.size > 0;
    const options = {
      ...keys,
      minVersion: 'TLSv1.2' as const,
      ciphers: CIPHERS,
      ALPNProtocols: ['2.0', '1.1', '1.0']
        .filter(version => versions.includes(version))
        .map(version => (version === '2.0' ? 'h2' : `http/${version}`)),
      handshakeTimeout: limits.requestMs,
      requestCert,
      rejectUnauthorized: false,
      ca: [...access.authorities.values()].flat(),
      // RFC 9113 §9.2.1 forbids renegotiation. A resumed session has lost the client's intermediate certificates.
      secureOptions: tlsOptions.SSL_OP_NO_RENEGOTIATION | (requestCert ? tlsOptions.SSL_OP_NO_TICKET : 0),
    };
    if (isDeepStrictEqual(options, this.tls?.options)) return;
    const server = createTlsServer(options, socket => this.addConnection(socket, socket.alpnProtocol === 'h2'));
    server.on('tlsClientError', (_, socket) => {
      countEvent(this.context.serverCounters, this.context.workerId, 'handshakeFailures');
      socket.destroy();
    });
    this.tls = { options, server };
  }

  private listen(fd: number): Server {
    const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: TCP_KEEP_ALIVE_MS };
    return createServer(options, socket => this.accept(socket))
      .on('error', error => this.context.log.warn({ error: messageOf(error) }, 'the ALTO listener cannot accept'))
      .listen({ fd }, ACCEPT_QUEUE);
  }

  private accept(socket: Socket): void {
    const { gauges, settings } = this.context;
    const isCrowded = gauges.total('connections') >= settings.limits.connections + MAX_CONNECTIONS_OVER_LIMIT;
    if (isCrowded || usesReservedDescriptor(socket, 'client')) {
      socket.destroy();
      return this.countRefusal(isCrowded ? LIMIT_REACHED : describeDescriptorShortage());
    }
    gauges.add('connections', 1);
    socket.on('error', () => {}).once('close', () => gauges.add('connections', -1));
    if (this.tls) this.tls.server.emit('connection', socket);
    else if (settings.versions.includes('2.0')) this.detectHttpVersion(socket);
    else this.addConnection(socket, false);
  }

  private countRefusal(cause: string): void {
    countEvent(this.context.serverCounters, this.context.workerId, 'refusedConnections');
    this.warnOfRefusal({ cause });
  }

  /** Without TLS, an HTTP/2 client is recognised by its first bytes, "PRI" (RFC 9113 §3.3). */
  private detectHttpVersion(socket: Socket): void {
    const timer = setTimeout(() => socket.destroy(), this.context.settings.limits.requestMs).unref();
    const onReadable = () => {
      const start = socket.read(3) as Buffer | null;
      if (!start) return;
      clearTimeout(timer);
      socket.off('readable', onReadable).unshift(start);
      this.addConnection(socket, start.toString() === 'PRI');
    };
    socket.on('readable', onReadable);
  }

  /** Passes a socket whose protocol is now known to the HTTP/1 or HTTP/2 server. */
  private addConnection(socket: Socket, isHttp2: boolean): void {
    const { gauges, settings } = this.context;
    if (socket.destroyed) return;
    const connection = new Connection(socket, gauges.total('connections') > settings.limits.connections);
    if (!this.serves(connection)) return void socket.destroy();
    this.connections.add(connection);
    // Each pipelined request may add a listener to the socket, so turn off Node's warning about too many.
    socket.setMaxListeners(0).once('close', () => this.connections.delete(connection));
    socket.allowHalfOpen = !isHttp2;
    (isHttp2 ? this.http2 : this.http1).emit('connection', socket);
    if (!connection.overLimit) return;
    this.countRefusal(LIMIT_REACHED);
    setTimeout(() => connection.closeGracefully(), 1000).unref();
  }

  /** True if the current settings would still accept this connection. */
  private serves({ encrypted, local }: Connection): boolean {
    const matchesLocal = ({ host, port }: HostPort) =>
      port === local.port && (isWildcard(host) || host.split('%')[0] === local.host);
    return encrypted === (this.tls !== undefined) && this.sockets.some(matchesLocal);
  }

  private addSession(session: ServerHttp2Session): void {
    const connection = Connection.of(session.socket);
    connection.session = session;
    connection.onEviction = this.warnOfEviction;
    // The count must include a stream by the time that its request is handled.
    session.prependListener('stream', stream => {
      connection.streams++;
      stream.once('close', () => connection.streams--);
    });
    // Replace Node's timeout handler, which would also end the streams that are waiting for an update.
    const watch = () => session.setTimeout(this.context.settings.limits.idleMs);
    session
      .removeAllListeners('timeout')
      .on('timeout', () => (connection.streams > 0 ? watch() : connection.closeGracefully()));
    watch();
    // A destroyed session has no timer, yet its socket waits for the client to read the rest. Time the socket as well.
    const { socket } = connection;
    const watchSocket = () => socket.setTimeout(this.context.settings.limits.idleMs);
    watchSocket().on('timeout', () => (session.destroyed ? socket.destroy() : watchSocket()));
  }

  private handleHttp1Request(request: IncomingMessage, response: ServerResponse): void {
    const connection = Connection.of(request.socket);
    const exchange = new AltoExchange(this.context, this.recorder, connection, request, response);
    connection.response = response;
    connection.exchange = exchange;
    this.handle(exchange);
  }

  /** node:http2 has no timeouts for single requests, so they are added here. */
  private handleHttp2Request(request: Http2ServerRequest, response: Http2ServerResponse): void {
    const { idleMs, requestMs } = this.context.settings.limits;
    const { stream } = request;
    const cancel = () => stream.close(constants.NGHTTP2_CANCEL);
    stream.setTimeout(idleMs);
    // A response that is kept open has a timeout handler of its own.
    stream.on('timeout', () => response.listenerCount('timeout') > 0 || stream.destroy());
    if (!stream.endAfterHeaders) {
      const timer = setTimeout(() => stream.state.remoteClose || cancel(), requestMs).unref();
      stream.once('close', () => clearTimeout(timer));
    }
    this.handle(new AltoExchange(this.context, this.recorder, Connection.of(request.socket), request, response));
  }
}
