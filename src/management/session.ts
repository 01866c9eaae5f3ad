// Logins, and the sessions that they open.
import type { SessionRef } from '../datastore/datastore.js';
import { PasswordAuthenticator, type Credentials, type HangUpTest } from '../support/login.js';
import { DataError } from '../yang/error.js';
import type { Schema } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { LoginError, TemporaryError } from './errors.js';
import { ADMIN, UserAccess } from './nacm/access.js';
import { hasPublicKey } from './public-keys.js';
import { passwordHashOf, userOf } from './settings.js';

/**
 * A user who has logged in. A session may last for one request or for days, so it stores no access rights: each call
 * derives them from the configuration that is current then.
 */
export class Session {
  /** Once this is set, the calls that are still queued for the session are refused. */
  hasEnded = false;

  constructor(
    readonly user: string,
    /** The client's IP address, for the audit log and for notifications. */
    readonly address: string | undefined,
    /** Whether a configuration has deleted the user, or changed the password or removed the key of the login. */
    readonly isRevokedBy: (config: Tree) => boolean,
    /** Set if the session is in the registry, and so can hold locks. */
    readonly ref?: SessionRef,
  ) {}

  /** Returns the user's rights under this configuration. Throws if the user has been deleted since the login. */
  accessUnder(schema: Schema, config: Tree): UserAccess {
    this.requireOpen();
    if (this.user !== ADMIN && !userOf(config, this.user)) {
      throw new DataError('access-denied', 'the user is gone');
    }
    return new UserAccess(schema, config, this.user);
  }

  requireOpen(): void {
    if (this.hasEnded) throw new DataError('operation-failed', 'the session has ended');
  }
}

/** Checks the credentials of admin and of the configured users. All protocols share its delays after a failure. */
export class Authenticator {
  private readonly logins = new PasswordAuthenticator(user => this.hashOf(user));

  constructor(
    private readonly adminPassword: string,
    private readonly currentConfig: () => Tree,
  ) {}

  /** Throws a LoginError, or a TemporaryError if too many attempts from this address are waiting. */
  async login(credentials: Credentials, address: string | undefined, hasHungUp?: HangUpTest): Promise<Session> {
    const { outcome } = await this.logins.verifyCredentials(credentials, address ?? '', hasHungUp);
    if (outcome === 'busy') throw new TemporaryError('rate-limit', 'too many logins from this address are waiting', 1);
    if (outcome !== 'accepted') throw new LoginError();
    const { user } = credentials;
    const hash = passwordHashOf(this.currentConfig(), user);
    return new Session(user, address, config => passwordHashOf(config, user) !== hash);
  }

  /** `key` is in SSH's wire format. */
  acceptsKey(user: string, key: Buffer): boolean {
    return hasPublicKey(this.currentConfig(), user, key);
  }

  /** `isSigned` checks the client's proof that it has the private key. It is called only for a configured key. */
  loginWithKey(user: string, key: Buffer, isSigned: () => boolean, address: string | undefined): Session {
    if (!this.acceptsKey(user, key) || !isSigned()) throw new LoginError();
    return new Session(user, address, config => !hasPublicKey(config, user, key));
  }

  hasUser(user: string): boolean {
    return user === ADMIN || userOf(this.currentConfig(), user) !== undefined;
  }

  private hashOf(user: string): string | undefined {
    return user === ADMIN ? `$0$${this.adminPassword}` : passwordHashOf(this.currentConfig(), user);
  }
}
