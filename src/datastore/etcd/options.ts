// The settings for reaching etcd, and their validation.
import { readFileSync } from 'node:fs';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { checkKeyPair } from '../../support/key-pair.js';

export interface EtcdOptions {
  urls: string[];
  caFile?: string;
  certFile?: string;
  keyFile?: string;
  username?: string;
  password?: string;
  /** The prefix of every key. Deployments with different prefixes can share a cluster. */
  prefix?: string;
}

export const DEFAULT_PREFIX = '/altod/';

/** Validates the options, and returns each member's URL as scheme://host:port. */
export function memberUrls(options: EtcdOptions): string[] {
  const secure = Boolean(options.caFile ?? options.certFile);
  const urls = options.urls.map(text => memberUrl(text.trim(), secure));
  if (urls.length === 0) throw new InputError('etcd needs the URL of at least one member');
  if (secure && urls.some(url => url.startsWith('http:'))) {
    throw new InputError('certificates for etcd need URLs that start with https://');
  }
  if (!options.certFile !== !options.keyFile) throw new InputError('a certificate for etcd goes together with its key');
  if (!options.username !== !options.password) throw new InputError('a user for etcd goes together with a password');
  readCredentials(options);
  return urls;
}

function memberUrl(text: string, secure: boolean): string {
  if (text.includes('@')) throw new InputError('a URL of etcd cannot hold a login: give the user and password apart');
  const [, scheme = secure ? 'https' : 'http', host, port = '2379'] =
    /^(?:(https?):\/\/)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?\/?$/i.exec(text) ?? [];
  if (host && Number(port) <= 65535) return `${scheme.toLowerCase()}://${host}:${port}`;
  throw new InputError(`${quote(text)} is not the URL of an etcd member, such as https://etcd1.example.net:2379`);
}

/** Reads the TLS files. It is called for each new connection, so that renewed certificates take effect. */
export function readCredentials({ caFile, certFile, keyFile }: EtcdOptions): Record<'ca' | 'cert' | 'key', Buffer> {
  try {
    const [ca, cert, key] = [caFile, certFile, keyFile].map(path => (path ? readFileSync(path) : undefined) as Buffer);
    if (ca && !ca.includes('-----BEGIN CERTIFICATE-----')) throw new Error(`${caFile} holds no PEM certificate`);
    if (cert) checkKeyPair({ cert: String(cert), key: String(key) }, keyFile!, certFile!);
    return { ca, cert, key };
  } catch (error) {
    throw new InputError(`the certificates for etcd cannot be used: ${messageOf(error)}`, { cause: error });
  }
}
