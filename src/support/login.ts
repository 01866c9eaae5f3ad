// HTTP Basic logins (RFC 7617) against crypt hashes.
import { hash as digestOf, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { verifyPassword } from './crypt.js';
import { Queue } from './queue.js';

const REMEMBERED = 10_000;
const MAX_WAITING_PER_CLIENT = 64;
const [FIRST_DELAY_MS, LONGEST_DELAY_MS, FORGIVE_AFTER_MS] = [25, 1000, 60_000];
/** Checked in place of an unknown user's hash, so that the time taken does not tell who exists. */
const DECOY = `$6$${'.'.repeat(16)}$${'.'.repeat(86)}`;

export interface Credentials {
  user: string;
  password: string;
}

/** "busy" means that too many attempts of this client are waiting: answer 429. */
export type Login = { outcome: 'accepted'; user: string } | { outcome: 'refused' | 'busy' };

interface Attempts {
  queue: Queue;
  /** Equal attempts that arrive together share one check. */
  waiting: Map<string, Promise<Login>>;
  failures: number;
  lastFailure: number;
}

export function parseBasic(authorization: string | undefined): Credentials | undefined {
  const token = /^basic +([A-Za-z0-9+/]+=*)$/i.exec(authorization ?? '')?.[1];
  const text = Buffer.from(token ?? '', 'base64').toString();
  const colon = text.indexOf(':');
  return colon < 0 ? undefined : { user: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** `authorization` is the header's value, and `client` the peer's address. */
export class Logins {
  private readonly verified = new LRUCache<string, { user: string; hash: string }>({ max: REMEMBERED });
  private readonly attempts = new LRUCache<string, Attempts>({ max: REMEMBERED });
  private readonly pepper = randomBytes(12).toString('base64');

  /** `hashOf` gives a user's hash as it is now, so a changed password or a deleted user acts at once. */
  constructor(private readonly hashOf: (user: string) => string | undefined) {}

  /** The user, if this client has logged in like this before and the password still holds. */
  remembered(authorization: string, client: string): string | undefined {
    const entry = this.verified.get(this.keyOf(authorization, client));
    return entry && this.hashOf(entry.user) === entry.hash ? entry.user : undefined;
  }

  /** Checks the value of an Authorization header. */
  async verify(authorization: string | undefined, client: string): Promise<Login> {
    const credentials = parseBasic(authorization);
    if (authorization === undefined || !credentials) return { outcome: 'refused' };
    return this.attempt(credentials, authorization, client);
  }

  /** Checks a user name and a password that any protocol may have carried. */
  verifyCredentials(credentials: Credentials, client: string): Promise<Login> {
    return this.attempt(credentials, JSON.stringify([credentials.user, credentials.password]), client);
  }

  /**
   * A client's attempts are checked one at a time, and each failure takes longer than the one before.
   * `text` identifies the credentials in the cache.
   */
  private async attempt(credentials: Credentials, text: string, client: string): Promise<Login> {
    const user = this.remembered(text, client);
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

  private async check({ user, password }: Credentials, key: string, attempts: Attempts): Promise<Login> {
    const hash = this.hashOf(user);
    const matches = await verifyPassword(password, hash ?? DECOY);
    if (matches && hash !== undefined && hash === this.hashOf(user)) {
      this.verified.set(key, { user, hash });
      return { outcome: 'accepted', user };
    }
    if (Date.now() - attempts.lastFailure > FORGIVE_AFTER_MS) attempts.failures = 0;
    attempts.lastFailure = Date.now();
    await sleep(Math.min(FIRST_DELAY_MS * 2 ** attempts.failures++, LONGEST_DELAY_MS));
    return { outcome: 'refused' };
  }

  private attemptsOf(client: string): Attempts {
    const fresh = () => ({ queue: new Queue(), waiting: new Map(), failures: 0, lastFailure: 0 });
    if (!this.attempts.has(client)) this.attempts.set(client, fresh());
    return this.attempts.get(client)!;
  }

  /** With the client in it, so that others cannot test their guesses against the cache at full speed. */
  private keyOf(authorization: string, client: string): string {
    return digestOf('sha256', `${this.pepper}${client} ${authorization}`, 'base64');
  }
}
