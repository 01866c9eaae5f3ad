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

/** "busy" means that the password was not checked, as other attempts of this client were in the way: answer 429. */
export type LoginResult = { outcome: 'accepted'; user: string } | { outcome: 'refused' | 'busy' };

/** Whether the client has hung up, or at least has closed its side of the connection. */
export type HangUpTest = () => boolean;

const STAYS: HangUpTest = () => false;

/** Resolves to the user whose credentials are right, or to undefined. */
export type CredentialTest = () => Promise<string | undefined>;

interface PendingCheck {
  result: Promise<LoginResult>;
  /** One for each request that waits for the result. */
  hangUpTests: HangUpTest[];
}

interface Attempts {
  queue: TaskQueue;
  /** The pending checks by cache key, so that identical concurrent attempts share one. */
  waiting: Map<string, PendingCheck>;
  /** How many delays have passed. */
  delays: number;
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
  async verify(authorization: string | undefined, client: string, hasHungUp = STAYS): Promise<LoginResult> {
    const credentials = parseBasic(authorization);
    if (authorization === undefined || !credentials) return { outcome: 'refused' };
    return this.attempt(credentials, authorization, client, hasHungUp);
  }

  /** Checks a user name and a password that any protocol may have carried. */
  verifyCredentials(credentials: Credentials, client: string, hasHungUp = STAYS): Promise<LoginResult> {
    return this.attempt(credentials, JSON.stringify([credentials.user, credentials.password]), client, hasHungUp);
  }

  /** `text` identifies the credentials in the cache. */
  private async attempt(
    credentials: Credentials,
    text: string,
    client: string,
    hasHungUp: HangUpTest,
  ): Promise<LoginResult> {
    const user = this.cachedUser(text, client);
    if (user !== undefined) return { outcome: 'accepted', user };
    return this.verifyBy(() => this.testPassword(credentials, this.keyOf(text, client)), text, client, hasHungUp);
  }

  /**
   * Runs the test of any scheme. A client's attempts are checked one at a time, and each failure takes longer than the
   * one before. Concurrent attempts with the same `text` share one check.
   */
  async verifyBy(test: CredentialTest, text: string, client: string, hasHungUp: HangUpTest): Promise<LoginResult> {
    const key = this.keyOf(text, client);
    const attempts = this.attemptsOf(client);
    const { waiting } = attempts;
    if (!waiting.has(key) && waiting.size >= MAX_WAITING_PER_CLIENT) {
      for (const [other, { hangUpTests }] of waiting) if (isAbandoned(hangUpTests)) waiting.delete(other);
      if (waiting.size >= MAX_WAITING_PER_CLIENT) return { outcome: 'busy' };
    }
    const pending = waiting.get(key) ?? this.enqueue(test, key, attempts);
    pending.hangUpTests.push(hasHungUp);
    return pending.result;
  }

  /**
   * A check that has waited out a delay is dropped if nobody waits for it any more. Without a delay it is made, since a
   * client may close its side and still read the answer. A delay that has begun is never cut short, or a guesser could
   * avoid it by hanging up.
   */
  private enqueue(test: CredentialTest, key: string, attempts: Attempts): PendingCheck {
    const { queue, waiting, delays } = attempts;
    const hangUpTests: HangUpTest[] = [];
    const result = queue.run(async (): Promise<LoginResult> => {
      try {
        const isDropped = waiting.get(key) !== pending || (attempts.delays > delays && isAbandoned(hangUpTests));
        return isDropped ? { outcome: 'busy' } : await this.check(test, attempts);
      } finally {
        if (waiting.get(key) === pending) waiting.delete(key);
      }
    });
    const pending: PendingCheck = { result, hangUpTests };
    waiting.set(key, pending);
    return pending;
  }

  private async testPassword({ user, password }: Credentials, key: string): Promise<string | undefined> {
    const hash = this.hashOf(user);
    const matches = await verifyPassword(password, hash ?? DUMMY_HASH);
    if (!matches || hash === undefined || hash !== this.hashOf(user)) return undefined;
    this.verified.set(key, { user, hash });
    return user;
  }

  private async check(test: CredentialTest, attempts: Attempts): Promise<LoginResult> {
    const user = await test();
    if (user !== undefined) return { outcome: 'accepted', user };
    if (Date.now() - attempts.lastFailure > RESET_FAILURES_AFTER_MS) attempts.failures = 0;
    attempts.lastFailure = Date.now();
    await sleep(Math.min(FIRST_DELAY_MS * 2 ** attempts.failures++, MAX_DELAY_MS));
    attempts.delays++;
    return { outcome: 'refused' };
  }

  private attemptsOf(client: string): Attempts {
    const fresh = () => ({ queue: new TaskQueue(), waiting: new Map(), delays: 0, failures: 0, lastFailure: 0 });
    if (!this.attempts.has(client)) this.attempts.set(client, fresh());
    return this.attempts.get(client)!;
  }

  /** The cache key includes the client, so that others cannot test guesses against the cache without the delay. */
  private keyOf(authorization: string, client: string): string {
    return digestOf('sha256', `${this.pepper}${client} ${authorization}`, 'base64');
  }
}

function isAbandoned(hangUpTests: HangUpTest[]): boolean {
  return hangUpTests.every(hasHungUp => hasHungUp());
}
