// Creates the server for RESTCONF and the console, and opens and closes the listeners that flags configure.
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import type { AddressInfo, Server as TcpServer } from 'node:net';
import type { TlsReport } from '../stats/report.js';
import { InputError, messageOf } from '../support/errors.js';
import { readNamedFile } from '../support/files.js';
import { formatHostPort, isLoopback, reachableHost, type HostPort } from '../support/host-port.js';
import { WatchedKeyPair, chainExpiry, checkKeyPair, type KeyPair } from '../support/key-pair.js';
import type { Log } from '../support/log.js';
import { describeBindError } from '../support/network-errors.js';
import type { DaemonOptions } from './options.js';

type TlsFiles = NonNullable<DaemonOptions['tls']>;

/** By default, Node looks for requests that have timed out only every 30 seconds. */
const HTTP_OPTIONS = { connectionsCheckingInterval: 5000 };

export interface ManagementServer extends Server {
  /** Absent for plain HTTP. */
  tlsReport?(): TlsReport;
}

/** The server does not listen yet. Plain HTTP is allowed only on loopback or behind a TLS proxy. */
export async function createManagementServer(options: DaemonOptions, log: Log): Promise<ManagementServer> {
  const { manage, tls, behindTlsProxy } = options;
  if (tls) return createTlsServer(tls, log);
  if (isLoopback(manage.host) || behindTlsProxy) return createServer(HTTP_OPTIONS);
  throw new InputError(
    `--manage ${formatHostPort(manage)} would send passwords over the network in the clear: ` +
      'add --tls-cert and --tls-key, or --behind-tls-proxy if a proxy in front ends TLS',
  );
}

async function createTlsServer(files: TlsFiles, log: Log): Promise<ManagementServer> {
  const keys = await WatchedKeyPair.open(
    { owner: 'the management listener', files: { ...files, directory: '.' }, load: () => readKeyPair(files) },
    log,
  );
  const secureContext = () => ({ ...keys.current, minVersion: 'TLSv1.2' as const });
  const server = createHttpsServer({ ...secureContext(), ...HTTP_OPTIONS, handshakeTimeout: 10_000 });
  keys.onRenewal = () => server.setSecureContext(secureContext());
  let handshakeFailures = 0;
  server.on('tlsClientError', () => handshakeFailures++).on('close', () => keys.close());
  const tlsReport = () => ({ certificateExpiry: chainExpiry(keys.current), handshakeFailures });
  return Object.assign(server, { tlsReport });
}

async function readKeyPair({ certFile, keyFile }: TlsFiles): Promise<KeyPair> {
  const pair = { cert: String(await readNamedFile(certFile)), key: String(await readNamedFile(keyFile)) };
  try {
    return checkKeyPair(pair, keyFile, certFile);
  } catch (error) {
    throw new InputError(`${certFile} and ${keyFile} are not a certificate and its key in PEM: ${messageOf(error)}`);
  }
}

/** Binds the address of a flag, and gives the HOST:PORT at which this machine reaches it. */
export async function listen(server: TcpServer, address: HostPort, flag: string): Promise<string> {
  try {
    await once(server.listen(address.port, address.host), 'listening');
  } catch (error) {
    throw new InputError(`cannot listen on ${formatHostPort(address)} (${flag}): ${describeBindError(error)}`);
  }
  return formatHostPort({ host: reachableHost(address.host), port: (server.address() as AddressInfo).port });
}

/** Gives answers that are being written a moment, then closes all connections: event streams never end on their own. */
export function closeServer(server: Server): Promise<unknown> {
  const timer = setTimeout(() => server.closeAllConnections(), 250);
  return new Promise(closed => server.close(closed)).finally(() => clearTimeout(timer));
}
