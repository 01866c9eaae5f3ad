// One client connection: its addresses, its certificate, and how it is closed gracefully.
import type { ServerResponse } from 'node:http';
import type { Http2Session } from 'node:http2';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { parseAddress, type Prefix } from '../../model/address.js';
import { formatHostPort, unmapIpv4, type HostPort } from '../../support/host-port.js';
import type { PlainResponse } from './http-error.js';
import { certificateOf, type ClientCertificate } from './tls.js';

/** How long the requests under way may still take once their connection has to close. */
export const GRACE_MS = 3000;

const CONNECTION = Symbol('connection');

/** A socket's address as ALTO writes it: IPv4 in dotted form, and IPv6 without a zone. */
function plainAddress(address = ''): string {
  return unmapIpv4(address).split('%')[0];
}

/** One client's socket, after any TLS handshake. */
export class Connection {
  readonly address: string;
  readonly prefix: Prefix | undefined;
  readonly local: HostPort;
  readonly encrypted: boolean;
  readonly certificate: ClientCertificate | undefined;
  /** The latest response, if the connection speaks HTTP/1. */
  response: ServerResponse | undefined;
  /** The exchange of that response. */
  exchange: { recordRefusal(refusal: PlainResponse): void } | undefined;
  /** The client that the latest Authorization header stands for, under one access policy. */
  attribution: { policy: object; authorization: string | undefined; client: string | Promise<string> } | undefined;
  /** The session, if the connection speaks HTTP/2. */
  session: Http2Session | undefined;
  /** The open streams of that session. */
  streams = 0;
  /** Logs that a stream was reset for want of memory. */
  onEviction: (() => void) | undefined;
  private closing = false;

  /** `overLimit` means that max-connections was already reached. Such a connection only gets a 503. */
  constructor(
    readonly socket: Socket,
    readonly overLimit: boolean,
  ) {
    this.address = plainAddress(socket.remoteAddress);
    this.prefix = parseAddress(this.address);
    this.local = { host: plainAddress(socket.localAddress), port: socket.localPort ?? 0 };
    this.encrypted = socket instanceof TLSSocket;
    this.certificate = socket instanceof TLSSocket ? certificateOf(socket) : undefined;
    Object.assign(socket, { [CONNECTION]: this });
  }

  /** Finds the connection of a socket. A property is used since it also shows through HTTP/2's proxy of the socket. */
  static of(socket: object): Connection {
    return (socket as { [CONNECTION]: Connection })[CONNECTION];
  }

  /** The origin that the client used. It comes from the Host header if that is valid, else from the local address. */
  originFor(host: string | undefined): string {
    const valid = host !== undefined && /^(?:[\w.-]{1,253}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i.test(host);
    return `${this.encrypted ? 'https' : 'http'}://${valid ? host : formatHostPort(this.local)}`;
  }

  /** Closes the connection once the requests under way are answered, or after the grace period. */
  closeGracefully(): void {
    if (this.closing) return;
    this.closing = true;
    const { socket, session, response } = this;
    // Destroy the socket rather than the session, which would wait for ever for a client that has stopped reading.
    setTimeout(() => socket.destroy(), GRACE_MS).unref();
    if (session) session.close();
    else if (!response || response.writableFinished) socket.destroySoon();
    else response.once('finish', () => socket.destroySoon());
  }
}
