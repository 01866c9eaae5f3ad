// The CAs that a TLS client trusts unless it is given its own. Node.js alone knows only those built into it, and so
// misses a company's CA that was installed on the machine.
import { readFileSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import { isTransient } from './files.js';

/** Where Debian, Red Hat, SUSE, and Alpine or the BSDs keep their bundle. */
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
/** The files are read again after this time, so that a newly installed CA needs no restart. */
const REREAD_MS = 60_000;

interface TrustStore {
  certificates: string[];
  readAt: number;
  context?: SecureContext;
}

let store: TrustStore | undefined;

function currentStore(): TrustStore {
  const now = performance.now();
  if (store && now - store.readAt < REREAD_MS) return store;
  let certificates: string[];
  try {
    certificates = readCertificates();
  } catch {
    // After a transient failure the known CAs stay, and the next connection reads the files again.
    return store ?? { certificates: [], readAt: now };
  }
  const unchanged = store?.certificates.join() === certificates.join();
  store = { certificates, readAt: now, context: unchanged ? store?.context : undefined };
  return store;
}

/** The trusted CAs, each in PEM form. */
export function systemCas(): string[] {
  return currentStore().certificates;
}

/** A shared TLS context with these CAs, since making one takes tens of milliseconds. */
export function systemTlsContext(): SecureContext {
  const current = currentStore();
  return (current.context ??= createSecureContext({ ca: current.certificates }));
}

/** SSL_CERT_FILE and SSL_CERT_DIR mean what they do in OpenSSL. */
function readCertificates(): string[] {
  const { SSL_CERT_FILE, SSL_CERT_DIR = '', NODE_EXTRA_CA_CERTS, NODE_OPTIONS = '' } = process.env;
  const bundle = (SSL_CERT_FILE ? [SSL_CERT_FILE] : BUNDLES).map(certificatesIn).find(found => found.length > 0);
  const files = [
    ...SSL_CERT_DIR.split(delimiter).flatMap(hashedFilesIn),
    ...(NODE_EXTRA_CA_CERTS ? [NODE_EXTRA_CA_CERTS] : []),
  ];
  const systemOnly = [NODE_OPTIONS, ...process.execArgv].some(flags => flags.includes('--use-openssl-ca'));
  return [...(systemOnly ? [] : rootCertificates), ...(bundle ?? []), ...files.flatMap(certificatesIn)];
}

/** As in OpenSSL, a file that cannot be read adds nothing. The server's certificate is then reported as untrusted. */
function certificatesIn(path: string): string[] {
  try {
    return readFileSync(path, 'latin1').match(CERTIFICATE) ?? [];
  } catch (error) {
    if (isTransient(error)) throw error;
    return [];
  }
}

/** OpenSSL trusts only the files of a directory that `openssl rehash` has named. */
function hashedFilesIn(directory: string): string[] {
  try {
    return readdirSync(directory).flatMap(name => (/^[\da-f]{8}\.\d+$/.test(name) ? join(directory, name) : []));
  } catch (error) {
    if (isTransient(error)) throw error;
    return [];
  }
}
