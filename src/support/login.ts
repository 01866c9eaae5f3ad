// Checks passwords against crypt hashes, with a cache of successes and a growing delay after failures.
import { hash as digestOf, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { verifyPassword } from './crypt.js';
import { TaskQueue } from './task-queue.js';

const CACHE_SIZE = 10_000;
const MAX_WAITING_PER_CLIENT = 64;
const FIRST_DELAY_MS = 25;
const MAX_DELAY_MS = 1000;
const RESET_FAILURES_AFTER_MS = 60_000;
/** Verified in place of an unknown user's hash, so that the response time does not reveal which users exist. */
const DUMMY_HASH = `$6$${'.'.repeat(16)}$${'.'.repeat(86)}`;

export interface Credentials {
  user: string;
  password: string;
}

/** "busy" means that too many attempts of this client are waiting: answer 429. */
export type LoginResult = { outcome: 'accepted'; user: string } | { outcome: 'refused' | 'busy' };

interface Attempts {
  queue: TaskQueue;
  /** The pending checks by cache key, so that identical concurrent attempts share one. */
  waiting: Map<string, Promise<LoginResult>>;
  failures: number;
  lastFailure: number;
}

/** Parses the Authorization header of HTTP Basic authentication (RFC 7617). */
export function parseBasic(authorization: string | undefined): Credentials | undefined {
  const token = /^basic +([A-Za-z0-9+/]+=*)$/i.exec(authorization ?? '')?.[1];
  const text = Buffer.from(token ?? '', 'base64').toString();
  const colon = text.indexOf(':');
  return colon < 0 ? undefined : { user: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** Authenticates users. In its methods, `authorization` is the header's value and `client` is the peer's address. */
export class PasswordAuthenticator {
  private readonly verified = new LRUCache<string, { user: string; hash: string }>({ max: CACHE_SIZE });
  private readonly attempts = new LRUCache<string, Attempts>({ max: CACHE_SIZE });
  private readonly pepper = randomBytes(12).toString('base64');

  /** `hashOf` returns a user's current hash, so that a new password or a deleted user takes effect at once. */
  constructor(private readonly hashOf: (user: string) => string | undefined) {}

  /** Returns the user if this client has already logged in with this header, and the password has not changed since. */
  cachedUser(authorization: string, client: string): string | undefined {
    const entry = this.verified.get(this.keyOf(authorization, client));
    return entry && this.hashOf(entry.user) === entry.hash ? entry.user : undefined;
  }

  /** Checks the value of an Authorization header. */
  async verify(authorization: string | undefined, client: string): Promise<LoginResult> {
    const credentials = parseBasic(authorization);
    if (authorization === undefined || !credentials) return { outcome: 'refused' };
    return this.attempt(credentials, authorization, client);
  }

  /** Checks a user name and a password that any protocol may have carried. */
  verifyCredentials(credentials: Credentials, client: string): Promise<LoginResult> {
    return this.attempt(credentials, JSON.stringify([credentials.user, credentials.password]), client);
  }

  /**
   * A client's attempts are checked one at a time, and each failure takes longer than the one before.
   * `text` identifies the credentials in the cache.
   */
  private async attempt(credentials: Credentials, text: string, client: string): Promise<LoginResult> {
    const user = this.cachedUser(text, client);
    if (user !== undefined) return { outcome: 'accepted', user };
    const key = this.keyOf(text, client);
    const attempts = this.attemptsOf(client);
    const { queue, waiting } = attempts;
    if (!waiting.has(key)) {
      if (waiting.size >= MAX_WAITING_PER_CLIENT) return { outcome: 'busy' };
      const check = () => this.check(credentials, key, attempts).finally(() => waiting.delete(key));
      waiting.set(key, queue.run(check));
    }
    return waiting.get(key)!;
  }

  private async check({ user, password }: Credentials, key: string, attempts: Attempts): Promise<LoginResult> {
    const hash = this.hashOf(user);
    const matches = await verifyPassword(password, hash ?? DUMMY_HASH);
    if (matches && hash !== undefined && hash === this.hashOf(user)) {
      this.verified.set(key, { user, hash });
      return { outcome: 'accepted', user };
    }
    if (Date.now() - attempts.lastFailure > RESET_FAILURES_AFTER_MS) attempts.failures = 0;
    attempts.lastFailure = Date.now();
    await sleep(Math.min(FIRST_DELAY_MS * 2 ** attempts.failures++, MAX_DELAY_MS));
    return { outcome: 'refused' };
  }

  private attemptsOf(client: string): Attempts {
    const fresh = () => ({ queue: new TaskQueue(), waiting: new Map(), failures: 0, lastFailure: 0 });
    if (!this.attempts.has(client)) this.attempts.set(client, fresh());
    return this.attempts.get(client)!;
  }

  /** The cache key includes the client, so that others cannot test guesses against the cache without the delay. */
  private keyOf(authorization: string, client: string): string {
    return digestOf('sha256', `${this.pepper}${client} ${authorization}`, 'base64');
  }
}
