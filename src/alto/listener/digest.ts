// Checks the Digest credentials of ALTO clients (RFC 7616 §3.4).
import { LRUCache } from 'lru-cache';
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { ALTO_REALM, algorithmIn, digestResponse, parseAuthHeader } from '../../support/http-digest.js';
import type { DigestRequest } from '../../support/http-digest.js';
import type { LoginResult, PasswordAuthenticator } from '../../support/login.js';
import type { Login } from './access.js';
import type { AltoExchange } from './exchange.js';
import { HttpError } from './http-error.js';
import type { WorkerContext } from './worker-context.js';

const CACHE_SIZE = 10_000;
/** Stands in for the hash of an unknown user, so that the response time does not reveal which users exist. */
const DUMMY_HASH = randomBytes(32).toString('hex');

interface DigestCredentials extends DigestRequest {
  user: string;
  response: string;
}

export class DigestAuthenticator {
  /** The hash with which each address has logged in as each user. */
  private readonly verified = new LRUCache<string, string>({ max: CACHE_SIZE });

  /** `isSameTarget` says whether two request targets name the same resource. */
  constructor(
    private readonly context: WorkerContext,
    private readonly logins: PasswordAuthenticator,
    private readonly isSameTarget: (one: string, other: string) => boolean,
  ) {}

  /** While no user has Digest, such credentials are probably meant for a proxy. */
  handles(authorization: string | undefined): boolean {
    return this.context.access.offersDigest && /^digest( |$)/i.test(authorization ?? '');
  }

  /**
   * Logs a client in without waiting if its address has logged in as this user before, or else returns undefined. As
   * with Basic, the failures of others behind the same proxy then do not hold it up.
   */
  cachedLogin(exchange: AltoExchange): Login | undefined {
    const credentials = credentialsOf(exchange);
    const login = credentials && this.match(credentials);
    if (!login || this.verified.get(keyOf(exchange, login)) !== login.hash) return undefined;
    if (!this.isSameTarget(credentials.uri, exchange.request.url!))
      throw new HttpError(400, 'The Digest credentials are for another URI. Behind a proxy, check base-uri.');
    const serial = this.serialOf(credentials);
    if (serial !== undefined && this.context.access.nonces.use(serial, parseInt(credentials.nc, 16))) return login;
    throw this.context.access.loginNeeded('The nonce has expired, or has been used with this count.', 'stale');
  }

  /** Checks the credentials with the delays of any login. Once they are accepted, `cachedLogin` takes them. */
  verify(exchange: AltoExchange): Promise<LoginResult> {
    const credentials = credentialsOf(exchange);
    const test = async () => {
      const login = credentials && this.match(credentials);
      if (login) this.verified.set(keyOf(exchange, login), login.hash);
      return login?.user;
    };
    const { connection, request } = exchange;
    return this.logins.verifyBy(test, request.headers.authorization!, connection.address, () => exchange.mayBeGone);
  }

  /** For the statistics alone. It uses no count up, since that would show a guesser the outcome without a delay. */
  apparentLogin(exchange: AltoExchange): Login | undefined {
    const credentials = credentialsOf(exchange);
    return credentials && this.serialOf(credentials) !== undefined ? this.match(credentials) : undefined;
  }

  claimedUser(exchange: AltoExchange): string | undefined {
    return credentialsOf(exchange)?.user;
  }

  private serialOf({ nonce }: DigestCredentials): bigint | undefined {
    return this.context.access.nonces.serialOf(nonce, this.context.settings.limits.nonceMs);
  }

  private match(credentials: DigestCredentials): Login | undefined {
    const { user, algorithm, response } = credentials;
    const hash = this.context.settings.access.digestHashes.get(user)?.[algorithm];
    const expected = Buffer.from(digestResponse(hash ?? DUMMY_HASH, credentials));
    const given = Buffer.from(response.toLowerCase());
    const isRight = given.length === expected.length && timingSafeEqual(given, expected);
    return isRight && hash !== undefined ? { user, hash } : undefined;
  }
}

function keyOf({ connection }: AltoExchange, { user, hash }: Login): string {
  // The length tells the algorithms apart, which two programs at one address may use in turn.
  return `${connection.address} ${hash.length} ${user}`;
}

/** Returns undefined unless the credentials are complete, and answer a challenge of the kind that the listener makes. */
function credentialsOf({ request }: AltoExchange): DigestCredentials | undefined {
  const [item] = parseAuthHeader(request.headers.authorization!);
  const { params } = item;
  const [uri, nonce, nc, cnonce, response] = ['uri', 'nonce', 'nc', 'cnonce', 'response'].map(name => params.get(name));
  const algorithm = algorithmIn(item);
  const user = userIn(params);
  if (params.get('realm') !== ALTO_REALM || params.get('qop') !== 'auth' || !algorithm) return undefined;
  if (user === undefined || !uri || !nonce || !cnonce || !response || !nc || !/^[\da-f]{8}$/i.test(nc))
    return undefined;
  return { user, algorithm, method: request.method!, uri, nonce, nc, cnonce, response };
}

/** A name beyond ASCII comes as "username*" (RFC 8187), or from most clients as plain UTF-8. */
function userIn(params: Map<string, string>): string | undefined {
  const plain = params.get('username');
  const extended = params.get('username*');
  if (extended === undefined) return plain && Buffer.from(plain, 'latin1').toString();
  const encoded = /^utf-8'[^']*'(.*)$/i.exec(extended)?.[1];
  if (plain !== undefined || encoded === undefined) return undefined;
  try {
    return decodeURIComponent(encoded);
  } catch {
    return undefined;
  }
}
