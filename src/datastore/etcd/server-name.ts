// Keeps an address out of the TLS server name. RFC 6066 §3 forbids one there and Node.js 26 refuses to send it, but the
// gRPC library sends whatever host it connects to.
import { isIP } from 'node:net';
import type { Etcd3 } from 'etcd3';

/** The parts of etcd3 and @grpc/grpc-js that are used here. Neither has a setting for this; a test watches over them. */
interface Internals {
  pool: { hosts: { channelCredentials: Credentials }[] };
}

interface Credentials {
  _createSecureConnector(...args: unknown[]): { connectionOptions?: { servername?: string } };
}

/**
 * Call it before the client's first request. The client's login uses the same credentials, so it is covered too.
 * Without a server name, Node.js checks the certificate against the address.
 */
export function withoutAddressAsServerName(etcd: Etcd3): Etcd3 {
  const credentials = (etcd as unknown as Internals).pool.hosts[0].channelCredentials;
  const createConnector = credentials._createSecureConnector;
  credentials._createSecureConnector = (...args) => {
    const connector = createConnector.apply(credentials, args);
    const options = connector.connectionOptions;
    if (options && isIP(options.servername ?? '')) delete options.servername;
    return connector;
  };
  return etcd;
}
