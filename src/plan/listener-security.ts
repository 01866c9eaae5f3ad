// Plans the security of the ALTO listener: its users and roles, and its keys and certificates (RFC 9640) as PEM.
import type * as Asn1 from 'asn1js';
import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import { createRequire } from 'node:module';
import { checkCaChain, orderChain } from '../alto/listener/client-cas.js';
import type { AccessSettings, AuthClient, ListenerSettings } from '../alto/listener/settings.js';
import type { AltoServerConfig } from '../model/config-types.js';
import { checkHash } from '../support/crypt.js';
import type { DataDirs } from '../support/data-files.js';
import { quote, InputError } from '../support/errors.js';
import { checkKeyPair } from '../support/key-pair.js';
import { DataError } from '../yang/error.js';
import { localName } from '../yang/schema.js';
import { literal } from '../yang/steps.js';

type Https = NonNullable<AltoServerConfig['listen']['https']>;

/** The listener's container "http" or "https", with its data path for error messages. */
export type ListenStack = Omit<Https, 'tls-server-parameters'> & Partial<Https> & { path: string };

export function invalid(path: string, message: string): DataError {
  return new DataError('invalid-value', message, { path });
}

/** Runs a check that knows nothing of YANG, and adds the data path to its error. */
function checkedAt<T>(path: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof InputError ? invalid(path, error.message) : error;
  }
}

/** Turns users, auth-clients and roles into the listener's access rules. */
export function planAccess(server: AltoServerConfig, stack: ListenStack): AccessSettings {
  const { usernames, ...hashes } = planUsers(stack);
  const clients = new Map<string, AuthClient>();
  for (const entry of server['auth-client'] ?? []) {
    const userId = (entry['http-auth-client'] ?? entry['https-auth-client'])?.['user-id'];
    const caCert = entry['tls-auth-client']?.['ca-cert'];
    clients.set(entry['client-id'], {
      id: entry['client-id'],
      user: userId === undefined ? undefined : usernames.get(userId),
      authority: caCert?.inline ?? caCert?.['altod-listener:ca'],
      pinned: entry['tls-auth-client']?.['ee-cert']?.inline,
      roles: [],
    });
  }
  for (const role of server.role ?? [])
    for (const id of role.client ?? []) clients.get(id)!.roles.push(role['role-name']);
  return { ...hashes, ...planTrust(stack), clients: [...clients.values()] };
}

/** `usernames` is keyed by user-id. A user without a password has no hash, and so cannot log in. */
function planUsers(
  stack: ListenStack,
): Pick<AccessSettings, 'hashes' | 'digestHashes'> & { usernames: Map<string, string> } {
  const hashes = new Map<string, string>();
  const digestHashes: AccessSettings['digestHashes'] = new Map();
  const usernames = new Map<string, string>();
  const taken = new Set<string>();
  const users = stack['http-server-parameters']?.['client-authentication']?.users?.user ?? [];
  for (const { 'user-id': id, basic, 'altod-listener:digest': digest } of users) {
    const scheme = digest ? 'altod-listener:digest' : 'basic';
    const path = `${stack.path}/http-server-parameters/client-authentication/users/user[user-id=${literal(id)}]/${scheme}`;
    const username = (digest ?? basic)?.username;
    if (username === undefined) throw invalid(path, `the user ${quote(id)} needs a username to log in with`);
    if (username.includes(':')) throw invalid(`${path}/username`, 'a username cannot have a colon (RFC 7617 §2)');
    if (taken.has(username)) throw invalid(`${path}/username`, `two users have the username ${quote(username)}`);
    taken.add(username);
    usernames.set(id, username);
    const { 'md5-hash': md5, 'sha-256-hash': sha256 } = digest ?? {};
    if (md5 ?? sha256) digestHashes.set(username, { MD5: md5?.toLowerCase(), 'SHA-256': sha256?.toLowerCase() });
    const hash = basic?.password?.['hashed-password'];
    if (hash === undefined) continue;
    checkedAt(`${path}/password/hashed-password`, () => checkHash(hash));
    hashes.set(username, hash);
  }
  return { hashes, digestHashes, usernames };
}

const KEY_FORMATS = new Map<string, 'pkcs1' | 'sec1' | 'pkcs8'>([
  ['rsa-private-key-format', 'pkcs1'],
  ['ec-private-key-format', 'sec1'],
  ['one-asymmetric-key-format', 'pkcs8'],
]);
/** The ASN.1 tag class, as asn1js numbers it. */
const CONTEXT_SPECIFIC = 3;

/** Returns the server's inline key pair, or the names of its files, or undefined without TLS. */
export function planIdentity(stack: ListenStack, dirs: DataDirs): ListenerSettings['identity'] {
  const certificate = stack['tls-server-parameters']?.['server-identity'].certificate;
  if (!certificate) return undefined;
  const files = certificate['altod-listener:pem-files'];
  if (files) return { dirs, keyFile: files['private-key-file'], certFile: files['certificate-file'] };
  const inline = certificate['inline-definition']!;
  const path = `${stack.path}/tls-server-parameters/server-identity/certificate/inline-definition`;
  if (inline['cert-data'] === undefined) throw invalid(path, 'the server needs its certificate in cert-data');
  const key = readKey(inline['cleartext-private-key']!, inline['private-key-format']!, path);
  const chain = readChain(inline['cert-data'], `${path}/cert-data`);
  const ownPublicKey = chain[0].publicKey.export({ type: 'spki', format: 'der' });
  if (inline['public-key'] !== undefined && !ownPublicKey.equals(Buffer.from(inline['public-key'], 'base64'))) {
    throw invalid(`${path}/public-key`, 'public-key is not the SubjectPublicKeyInfo of the certificate');
  }
  const pair = { key: key.export({ type: 'pkcs8', format: 'pem' }) as string, cert: chain.join('') };
  return checkedAt(path, () => checkKeyPair(pair, 'cleartext-private-key', 'cert-data'));
}

/** Returns the names of the files that hold client CAs, or undefined if there are none. */
export function planCaFiles(stack: ListenStack, dirs: DataDirs): ListenerSettings['caFiles'] {
  const cas = stack['tls-server-parameters']?.['client-authentication']?.['ca-certs']?.['altod-listener:ca'];
  return cas && { dirs, paths: new Map(cas.map(ca => [ca.name, ca['pem-file']])) };
}

/** Returns the CAs and the pinned certificates by which clients are authenticated. */
function planTrust(stack: ListenStack): Pick<AccessSettings, 'authorities' | 'pinned'> {
  const chainsOf = (kind: 'ca-certs' | 'ee-certs') => {
    const list = stack['tls-server-parameters']?.['client-authentication']?.[kind]?.['inline-definition']?.certificate;
    const listPath = `${stack.path}/tls-server-parameters/client-authentication/${kind}/inline-definition/certificate`;
    return (list ?? []).map(({ name, 'cert-data': data }) => {
      const path = `${listPath}[name=${literal(name)}]/cert-data`;
      return { name, path, chain: readChain(data, path) };
    });
  };
  const authorities = chainsOf('ca-certs');
  return {
    authorities: new Map(
      authorities.map(({ name, path, chain }) => [name, checkedAt(path, () => checkCaChain(chain))]),
    ),
    pinned: new Map(chainsOf('ee-certs').map(({ name, chain }) => [name, String(chain[0])])),
  };
}

function readKey(base64: string, identity: string, path: string): KeyObject {
  const format = localName(identity);
  const type = KEY_FORMATS.get(format);
  if (!type) throw invalid(`${path}/private-key-format`, `the formats are ${[...KEY_FORMATS.keys()].join(', ')}`);
  try {
    return createPrivateKey({ key: Buffer.from(base64, 'base64'), format: 'der', type });
  } catch {
    throw invalid(`${path}/cleartext-private-key`, `this is not base64 of a DER key in ${format}`);
  }
}

/** The certificates of a CMS structure, each before its issuer. */
function readChain(base64: string, path: string): X509Certificate[] {
  const all = certificatesIn(Buffer.from(base64, 'base64'));
  if (all.length === 0) {
    const command = 'openssl crl2pkcs7 -nocrl -certfile CERT.pem -outform DER | base64 -w0';
    throw invalid(path, `this is not a CMS structure with certificates, as made by "${command}"`);
  }
  return checkedAt(path, () => orderChain(all));
}

/** ContentInfo holds SignedData, whose field [0] holds the certificates (RFC 5652 §5.1). */
function certificatesIn(der: Buffer): X509Certificate[] {
  const { fromBER } = createRequire(import.meta.url)('asn1js') as typeof Asn1;
  const inside = (node: Asn1.AsnType | undefined) => (node as Asn1.Sequence | undefined)?.valueBlock.value ?? [];
  const isFieldZero = ({ idBlock }: Asn1.AsnType) => idBlock.tagClass === CONTEXT_SPECIFIC && idBlock.tagNumber === 0;
  try {
    const [signedData] = inside(inside(fromBER(der).result).find(isFieldZero));
    return inside(inside(signedData).find(isFieldZero)).map(node => new X509Certificate(node.valueBeforeDecodeView));
  } catch {
    return [];
  }
}
