// What the client and the server of HTTP Digest authentication share (RFC 7616): the syntax of its headers, and its
// hashes. Header values are strings of bytes, as Node.js reads and writes them.
import { hash } from 'node:crypto';

/** The strongest comes first. */
export const DIGEST_ALGORITHMS = ['SHA-256', 'MD5'] as const;
export type DigestAlgorithm = (typeof DIGEST_ALGORITHMS)[number];

/** The realm of the ALTO listener. It is part of every stored Digest hash, so it can never change. */
export const ALTO_REALM = 'ALTO';

/** One challenge of WWW-Authenticate, or the content of Authorization. The scheme and the names are in lower case. */
export interface AuthItem {
  scheme: string;
  params: Map<string, string>;
}

/** What a response is computed from, besides the user's hash. The quality of protection is always "auth". */
export interface DigestRequest {
  algorithm: DigestAlgorithm;
  method: string;
  uri: string;
  nonce: string;
  nc: string;
  cnonce: string;
}

const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const PARAMETER = String.raw`(${TOKEN})[ \t]*=[ \t]*(?:"((?:[^"\\]|\\.)*)"|([^\s,"]+))`;
/** A scheme may be followed by one token68 in place of parameters, as Negotiate is. */
const SCHEME = String.raw`(${TOKEN})(?: +[\w.~+/-]+=*(?=[ \t]*(?:,|$)))?`;
const ELEMENT = new RegExp(String.raw`[\s,]*(?:${PARAMETER}|${SCHEME})`, 'gy');

/** Parses a list of schemes with their parameters (RFC 9110 §11), up to the first flaw. */
export function parseAuthHeader(header: string): AuthItem[] {
  const items: AuthItem[] = [];
  for (const [, name, quoted, token, scheme] of header.matchAll(ELEMENT)) {
    if (scheme) items.push({ scheme: scheme.toLowerCase(), params: new Map() });
    else items.at(-1)?.params.set(name.toLowerCase(), token ?? quoted.replace(/\\(.)/g, '$1'));
  }
  return items;
}

/** The algorithm that the parameters name, if it is one of ours. Without a name it is MD5 (RFC 7616 §3.3). */
export function algorithmIn({ params }: AuthItem): DigestAlgorithm | undefined {
  const name = params.get('algorithm')?.toUpperCase() ?? 'MD5';
  return DIGEST_ALGORITHMS.find(algorithm => algorithm === name);
}

function hashOf(algorithm: DigestAlgorithm, ...fields: string[]): string {
  return hash(algorithm === 'MD5' ? 'md5' : 'sha256', Buffer.from(fields.join(':'), 'latin1'));
}

/** H(username:realm:password), which is all that a server needs to know of a password (RFC 7616 §3.4.2). */
export function userHash(algorithm: DigestAlgorithm, username: string, realm: string, password: string): string {
  return hashOf(algorithm, Buffer.from(username).toString('latin1'), realm, Buffer.from(password).toString('latin1'));
}

/** The value that proves knowledge of the user's hash for one request (RFC 7616 §3.4.1). */
export function digestResponse(ofUser: string, { algorithm, method, uri, nonce, nc, cnonce }: DigestRequest): string {
  return hashOf(algorithm, ofUser, nonce, nc, cnonce, 'auth', hashOf(algorithm, method, uri));
}
