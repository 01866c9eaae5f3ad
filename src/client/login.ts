// Chooses the Authorization header of a request, and answers Digest challenges (RFC 7616).
import { LRUCache } from 'lru-cache';
import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { DIGEST_ALGORITHMS, algorithmIn, digestResponse, parseAuthHeader, userHash } from '../support/http-digest.js';
import type { DigestAlgorithm } from '../support/http-digest.js';

export interface HttpCredentials {
  username?: string;
  password?: string;
  /** Never send the password by Basic. Otherwise Basic comes first, and Digest if the server then asks for it. */
  requireDigest?: boolean;
  bearerToken?: string;
}

interface Challenge {
  algorithm: DigestAlgorithm;
  realm: string;
  nonce: string;
  opaque: string | undefined;
  stale: boolean;
  /** How many requests have used the nonce. */
  count: number;
}

/** Enough for each algorithm and a stale nonce. It ends the exchange with a server that calls every nonce stale. */
const MAX_RETRIES = 4;

/** The challenge that last worked, by server and user. Later requests answer it at once, which saves a round trip. */
const accepted = new LRUCache<string, Challenge>({ max: 1000 });

/** The header for a token or for Basic. */
export function plainAuthorization({ username, password = '', bearerToken }: HttpCredentials): string | undefined {
  if (bearerToken !== undefined) return `Bearer ${bearerToken}`;
  return username === undefined ? undefined : `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** The attempts to log in for one request to one URL. */
export class LoginAttempts {
  private readonly key: string;
  private readonly refused = new Set<DigestAlgorithm>();
  private challenge: Challenge | undefined;
  private retries = 0;

  constructor(
    private readonly credentials: HttpCredentials,
    private readonly method: string,
    private readonly url: URL,
  ) {
    this.key = `${url.origin} ${credentials.username}`;
    if (credentials.username !== undefined) this.challenge = accepted.get(this.key);
  }

  nextAuthorization(): string | undefined {
    if (this.challenge) return this.answer(this.challenge);
    return this.credentials.requireDigest ? undefined : plainAuthorization(this.credentials);
  }

  /** Takes the response to the last attempt, and says whether to make another. */
  shouldRetry({ statusCode, headers }: IncomingMessage): boolean {
    const { credentials, challenge } = this;
    if (credentials.username === undefined) return false;
    const offers = challengesIn(headers['www-authenticate'] ?? '');
    if (statusCode === 401) {
      accepted.delete(this.key);
      // A challenge from an earlier request may be refused for its nonce without the server saying so.
      if (challenge && this.retries > 0 && !offers.some(({ stale }) => stale)) this.refused.add(challenge.algorithm);
    } else {
      if (challenge) accepted.set(this.key, challenge);
      // A directory answers strangers too. Its challenge says that a login may show more (RFC 9110 §11.6.1).
      const wasAnonymous = !challenge && credentials.requireDigest;
      if (!wasAnonymous || this.method !== 'GET') return false;
    }
    const untried = offers.filter(({ algorithm }) => !this.refused.has(algorithm));
    this.challenge = untried.find(({ algorithm }) => algorithm === challenge?.algorithm) ?? untried[0];
    return this.challenge !== undefined && ++this.retries <= MAX_RETRIES;
  }

  private answer(challenge: Challenge): string {
    const { username = '', password = '' } = this.credentials;
    const { algorithm, realm, nonce, opaque } = challenge;
    const uri = this.url.pathname + this.url.search;
    const nc = (++challenge.count).toString(16).padStart(8, '0');
    const cnonce = randomBytes(16).toString('hex');
    const request = { algorithm, method: this.method, uri, nonce, nc, cnonce };
    const response = digestResponse(userHash(algorithm, username, realm, password), request);
    const quoted = Object.entries({ realm, uri, nonce, cnonce, response, opaque }).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${quotedString(value)}`,
    );
    return `Digest ${usernameParameter(username)}, ${quoted.join(', ')}, algorithm=${algorithm}, qop=auth, nc=${nc}`;
  }
}

/** The Digest challenges that can be answered, the strongest first. */
function challengesIn(header: string): Challenge[] {
  const challenges = parseAuthHeader(header).flatMap((item): Challenge[] => {
    const [realm, nonce, opaque, qop, stale] = ['realm', 'nonce', 'opaque', 'qop', 'stale'].map(name =>
      item.params.get(name),
    );
    const algorithm = algorithmIn(item);
    const offersAuth = qop?.split(',').some(option => option.trim() === 'auth');
    if (item.scheme !== 'digest' || !algorithm || !offersAuth || realm === undefined || !nonce) return [];
    return [{ algorithm, realm, nonce, opaque, stale: stale?.toLowerCase() === 'true', count: 0 }];
  });
  return DIGEST_ALGORITHMS.flatMap(wanted => challenges.filter(({ algorithm }) => algorithm === wanted));
}

function quotedString(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** A name beyond printable ASCII takes the notation of RFC 8187 (RFC 7616 §3.4). */
function usernameParameter(username: string): string {
  if (/^[ -~]*$/.test(username)) return `username=${quotedString(username)}`;
  return `username*=UTF-8''${Buffer.from(username).toString('hex').replace(/../g, '%$&')}`;
}
