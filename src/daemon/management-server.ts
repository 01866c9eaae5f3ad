// The socket under RESTCONF and the console.
import { readFileSync, unwatchFile, watchFile } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { createSecureContext, type SecureContextOptions } from 'node:tls';
import { InputError, messageOf } from '../support/errors.js';
import { formatHostPort, isLoopback } from '../support/host-port.js';
import type { Log } from '../support/log.js';
import type { DaemonOptions } from './options.js';

type TlsFiles = NonNullable<DaemonOptions['tls']>;

const RENEWAL_CHECK_MS = 2000;
const PROMPT_TIMEOUTS = { connectionsCheckingInterval: 5000 };

export function createManagementServer({ manage, tls, behindTlsProxy }: DaemonOptions, log: Log): Server {
  if (tls) return tlsServer(tls, log);
  if (isLoopback(manage.host) || behindTlsProxy) return createServer(PROMPT_TIMEOUTS);
  throw new InputError(
    `--manage ${formatHostPort(manage)} would send passwords over the network in the clear: ` +
      'add --tls-cert and --tls-key, or --behind-tls-proxy if a proxy in front ends TLS',
  );
}

function readIdentity({ certFile, keyFile }: TlsFiles): SecureContextOptions {
  try {
    const identity = { cert: readFileSync(certFile), key: readFileSync(keyFile), minVersion: 'TLSv1.2' } as const;
    createSecureContext(identity);
    return identity;
  } catch (error) {
    throw new InputError(`${certFile} and ${keyFile} are not a certificate and its key in PEM: ${messageOf(error)}`);
  }
}

function tlsServer(files: TlsFiles, log: Log): Server {
  const server = createTlsServer({ ...readIdentity(files), ...PROMPT_TIMEOUTS, handshakeTimeout: 10_000 });
  const renew = () => {
    try {
      server.setSecureContext(readIdentity(files));
      log.info({ file: files.certFile }, 'the management listener has its renewed certificate');
    } catch (error) {
      log.warn({ error: messageOf(error) }, 'the management listener keeps its old certificate');
    }
  };
  for (const file of [files.certFile, files.keyFile]) {
    watchFile(file, { interval: RENEWAL_CHECK_MS, persistent: false }, renew);
    server.on('close', () => unwatchFile(file, renew));
  }
  return server;
}
