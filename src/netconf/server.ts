// The NETCONF listener: SSH on a TCP server that the daemon binds. Only `serve --netconf` loads this folder.
import { createServer, type AddressInfo, type Server } from 'node:net';
import ssh2 from 'ssh2';
import type { Management } from '../management/management.js';
import { SYSTEM } from '../management/settings.js';
import { formatHostPort } from '../support/host-port.js';
import { throttledWarning, type Log } from '../support/log.js';
import { SshConnection } from './connection.js';
import { openHostKey } from './host-key.js';
import { Monitoring } from './monitoring.js';

/** A client that answers none of these is gone, and its locks are freed. */
const KEEPALIVE = { keepaliveInterval: 15_000, keepaliveCountMax: 3 };

export interface NetconfServer {
  /** It does not listen yet. */
  listener: Server;
  fingerprint: string;
  /** Answers the rpcs under way, ends every session, and resolves once all that they held is free. */
  close(): Promise<void>;
}

export async function createNetconfServer(management: Management, stateDir: string, log: Log): Promise<NetconfServer> {
  const { privateKey, publicKey, fingerprint } = await openHostKey(stateDir, log);
  const monitoring = new Monitoring(management);
  const connections = new Set<SshConnection>();
  // Compression is off, because a small packet could otherwise unpack into a large one.
  const options = { hostKeys: [privateKey], ident: 'altod', algorithms: { compress: ['none' as const] }, ...KEEPALIVE };

  const listener = createServer({ noDelay: true }, socket => {
    const connection = new SshConnection({ management, monitoring, log }, socket);
    connections.add(connection);
    socket.once('close', () => connections.delete(connection));
    // ssh2 does not tell which socket a client came on, so each socket gets an SSH server of its own.
    new ssh2.Server(options, client => connection.serve(client)).injectSocket(socket);
  });
  management.watchLimits(limits => (listener.maxConnections = limits['max-connections']));
  const warn = throttledWarning(log, 'NETCONF connections are being refused');
  listener.on('drop', () => warn({ cause: 'max-connections is reached' }));

  const listenerState = () => {
    const bound = listener.address() as AddressInfo | null;
    const address = bound && { address: formatHostPort({ host: bound.address, port: bound.port }) };
    return { [SYSTEM]: { netconf: { ...address, 'host-key': publicKey, 'host-key-fingerprint': fingerprint } } };
  };
  for (const provider of [...monitoring.stateProviders(), { member: SYSTEM, read: listenerState }])
    management.addState(provider);

  const close = async () => {
    listener.close();
    await Promise.all([...connections].map(connection => connection.stop()));
  };
  return { listener, fingerprint, close };
}
