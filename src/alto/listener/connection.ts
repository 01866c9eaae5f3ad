import type { ServerResponse } from 'node:http';
import type { Http2Session } from 'node:http2';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { parseAddress, type Prefix } from '../../model/address.js';
import { formatHostPort, unmapIpv4, type HostPort } from '../../support/host-port.js';
import { certificateOf, type ClientCertificate } from './tls.js';

/** The time that requests under way get once their connection has to go. */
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
  /** With HTTP/1, the latest response. */
  response: ServerResponse | undefined;
  session: Http2Session | undefined;
  private retired = false;

  /** A surplus connection came when there were too many already. */
  constructor(
    readonly socket: Socket,
    readonly surplus: boolean,
  ) {
    this.address = plainAddress(socket.remoteAddress);
    this.prefix = parseAddress(this.address);
    this.local = { host: plainAddress(socket.localAddress), port: socket.localPort ?? 0 };
    this.encrypted = socket instanceof TLSSocket;
    this.certificate = socket instanceof TLSSocket ? certificateOf(socket) : undefined;
    Object.assign(socket, { [CONNECTION]: this });
  }

  /** It also takes the stand-in for the socket that HTTP/2 gives. */
  static of(socket: object): Connection {
    return (socket as { [CONNECTION]: Connection })[CONNECTION];
  }

  /** The origin that the client used, by its Host header if that is a host. */
  originFor(host: string | undefined): string {
    const valid = host !== undefined && /^(?:[\w.-]{1,253}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i.test(host);
    return `${this.encrypted ? 'https' : 'http'}://${valid ? host : formatHostPort(this.local)}`;
  }

  /** Closes it once the requests under way have their answers. */
  retire(): void {
    if (this.retired) return;
    this.retired = true;
    const { socket, session, response } = this;
    // The socket, since a session waits for ever for a client that has stopped reading.
    setTimeout(() => socket.destroy(), GRACE_MS).unref();
    if (session) session.close();
    else if (!response || response.writableFinished) socket.destroySoon();
    else response.once('finish', () => socket.destroySoon());
  }
}
