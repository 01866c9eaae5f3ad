// From accepted sockets to requests: TLS, the choice of an HTTP version, timeouts, and the limit on connections.
import { constants as tlsOptions } from 'node:crypto';
import { createServer as createHttp1Server } from 'node:http';
import { constants, createServer as createHttp2Server } from 'node:http2';
import type { Http2ServerRequest, Http2ServerResponse, ServerHttp2Session } from 'node:http2';
import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../support/errors.js';
import type { HostPort } from '../../support/host-port.js';
import type { KeyPair } from '../../support/key-pair.js';
import { Connection } from './connection.js';
import { Exchange } from './exchange.js';
import { isWildcard } from './settings.js';
import type { Site } from './site.js';

const ACCEPT_QUEUE = 4096;
/** How many connections beyond the limit may be waiting for their 503. */
const SURPLUS_CONNECTIONS = 256;
const TCP_KEEP_ALIVE_MS = 60_000;
/** Node would also take CBC, and RSA without forward secrecy. RFC 9569 §9 asks for the practice of RFC 9325. */
const CIPHERS =
  'TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256:TLS_AES_128_GCM_SHA256:ECDHE+AESGCM:ECDHE+CHACHA20';
const HTTP2_OPTIONS = { settings: { maxConcurrentStreams: 256 }, maxSessionMemory: 64 };

export interface ListeningSocket extends HostPort {
  /** Stays the same for as long as the socket does. */
  id: number;
  /** For a socket that is new to this thread: a descriptor which the thread now owns. */
  fd?: number;
}

export class Front {
  private readonly listeners = new Map<number, Server>();
  private readonly connections = new Set<Connection>();
  private readonly http1 = createHttp1Server({ connectionsCheckingInterval: 1000 });
  private readonly http2 = createHttp2Server(HTTP2_OPTIONS);
  private tls: { options: object; server: Server } | undefined;
  private sockets: ListeningSocket[] = [];

  constructor(
    private readonly site: Site,
    private readonly handle: (exchange: Exchange) => void,
  ) {
    this.http1.on('request', (request, response) => {
      const connection = Connection.of(request.socket);
      connection.response = response;
      handle(new Exchange(site, connection, request, response));
    });
    // The idle timeout covers the pause between requests too, and without a new timer for each.
    this.http1.keepAliveTimeout = 0;
    // A client that closes its side after the request still gets an answer that takes a while.
    Object.assign(this.http1, { httpAllowHalfOpen: true });
    // It starts the checks of requestTimeout.
    this.http1.emit('listening');
    this.http2.on('session', session => this.adoptSession(session));
    this.http2.on('request', (request, response) => this.takeHttp2(request, response));
  }

  /** Follows the site's settings. Connections stay unless they could not be made any more. */
  configure(sockets: ListeningSocket[], keys: KeyPair | undefined): void {
    const { idleMs, requestMs } = this.site.settings.limits;
    if (this.http1.timeout !== idleMs) {
      for (const { session, socket } of this.connections) (session ?? socket).setTimeout(idleMs);
    }
    Object.assign(this.http1, { timeout: idleMs, headersTimeout: requestMs, requestTimeout: requestMs });
    this.configureTls(keys);
    this.sockets = sockets;
    for (const [id, server] of this.listeners) {
      if (!sockets.some(socket => socket.id === id) && this.listeners.delete(id)) server.close();
    }
    for (const { id, fd } of sockets) if (fd !== undefined) this.listeners.set(id, this.listen(fd));
    for (const connection of this.connections) if (!this.serves(connection)) connection.retire();
  }

  /** Resolves when the last connection has closed. */
  async stop(): Promise<void> {
    this.configure([], undefined);
    await Promise.all([...this.connections].map(({ socket }) => new Promise(done => socket.once('close', done))));
  }

  private configureTls(keys: KeyPair | undefined): void {
    if (!keys) return void (this.tls = undefined);
    const { versions, access, limits } = this.site.settings;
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
    const server = createTlsServer(options, socket => this.adopt(socket, socket.alpnProtocol === 'h2'));
    this.tls = { options, server: server.on('tlsClientError', (_, socket) => socket.destroy()) };
  }

  private listen(fd: number): Server {
    const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: TCP_KEEP_ALIVE_MS };
    return createServer(options, socket => this.accept(socket))
      .on('error', error => this.site.log.warn({ error: messageOf(error) }, 'the ALTO listener cannot accept'))
      .listen({ fd }, ACCEPT_QUEUE);
  }

  private accept(socket: Socket): void {
    const { gauges, settings } = this.site;
    if (gauges.total('connections') >= settings.limits.connections + SURPLUS_CONNECTIONS) return void socket.destroy();
    gauges.add('connections', 1);
    socket.on('error', () => {}).once('close', () => gauges.add('connections', -1));
    if (this.tls) this.tls.server.emit('connection', socket);
    else if (settings.versions.includes('2.0')) this.sniff(socket);
    else this.adopt(socket, false);
  }

  /** Without TLS, an HTTP/2 client starts with "PRI" (RFC 9113 §3.3). */
  private sniff(socket: Socket): void {
    const timer = setTimeout(() => socket.destroy(), this.site.settings.limits.requestMs).unref();
    const look = () => {
      const start = socket.read(3) as Buffer | null;
      if (!start) return;
      clearTimeout(timer);
      socket.off('readable', look).unshift(start);
      this.adopt(socket, start.toString() === 'PRI');
    };
    socket.on('readable', look);
  }

  private adopt(socket: Socket, isHttp2: boolean): void {
    const { gauges, settings } = this.site;
    if (socket.destroyed) return;
    const connection = new Connection(socket, gauges.total('connections') > settings.limits.connections);
    if (!this.serves(connection)) return void socket.destroy();
    this.connections.add(connection);
    // Each pipelined request may listen for the end of the socket.
    socket.setMaxListeners(0).once('close', () => this.connections.delete(connection));
    socket.allowHalfOpen = !isHttp2;
    (isHttp2 ? this.http2 : this.http1).emit('connection', socket);
    if (connection.surplus) setTimeout(() => connection.retire(), 1000).unref();
  }

  private serves({ encrypted, local }: Connection): boolean {
    const leadsHere = ({ host, port }: HostPort) =>
      port === local.port && (isWildcard(host) || host.split('%')[0] === local.host);
    return encrypted === (this.tls !== undefined) && this.sockets.some(leadsHere);
  }

  private adoptSession(session: ServerHttp2Session): void {
    const connection = Connection.of(session.socket);
    connection.session = session;
    // In place of Node's listener, which would also end the streams that wait for an update.
    let streams = 0;
    session.on('stream', stream => {
      streams++;
      stream.once('close', () => streams--);
    });
    const watch = () => session.setTimeout(this.site.settings.limits.idleMs);
    session.removeAllListeners('timeout').on('timeout', () => (streams > 0 ? watch() : connection.retire()));
    watch();
    // A session that has failed has no timer, and its socket waits for the client to read the rest.
    const { socket } = connection;
    const watchSocket = () => socket.setTimeout(this.site.settings.limits.idleMs);
    watchSocket().on('timeout', () => (session.destroyed ? socket.destroy() : watchSocket()));
  }

  /** node:http2 has no timeouts for single requests. */
  private takeHttp2(request: Http2ServerRequest, response: Http2ServerResponse): void {
    const { idleMs, requestMs } = this.site.settings.limits;
    const { stream } = request;
    const cancel = () => stream.close(constants.NGHTTP2_CANCEL);
    stream.setTimeout(idleMs);
    stream.on('timeout', () => response.listenerCount('timeout') > 0 || stream.destroy());
    if (!stream.endAfterHeaders) {
      const timer = setTimeout(() => stream.state.remoteClose || cancel(), requestMs).unref();
      stream.once('close', () => clearTimeout(timer));
    }
    this.handle(new Exchange(this.site, Connection.of(request.socket), request, response));
  }
}
