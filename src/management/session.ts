// Logins, and the sessions that they open.
import { PasswordAuthenticator, type Credentials, type HangUpTest } from '../support/login.js';
import { DataError } from '../yang/error.js';
import type { Schema } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { LoginError, TemporaryError } from './errors.js';
import { ADMIN, UserAccess } from './nacm/access.js';
import { passwordHashOf } from './settings.js';

/**
 * A user who has logged in. A session may last for one request or for days, so it stores no access rights: each call
 * derives them from the configuration that is current then.
 */
export class Session {
  private readonly passwordHash: string | undefined;

  constructor(
    readonly user: string,
    /** The client's IP address, for the audit log and for notifications. */
    readonly address: string | undefined,
    configAtLogin: Tree,
  ) {
    this.passwordHash = passwordHashOf(configAtLogin, user);
  }

  /** Returns the user's rights under this configuration. Throws if the user has been deleted since the login. */
  accessUnder(schema: Schema, config: Tree): UserAccess {
    if (this.user !== ADMIN && !passwordHashOf(config, this.user)) {
      throw new DataError('access-denied', 'the user is gone');
    }
    return new UserAccess(schema, config, this.user);
  }

  /** Whether this configuration has deleted the user or changed the password since the login. */
  isRevokedBy(config: Tree): boolean {
    return passwordHashOf(config, this.user) !== this.passwordHash;
  }
}

/** Checks the passwords of admin and of the configured users. All protocols share its delays after a failure. */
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
    return new Session(credentials.user, address, this.currentConfig());
  }

  hasUser(user: string): boolean {
    return this.hashOf(user) !== undefined;
  }

  private hashOf(user: string): string | undefined {
    return user === ADMIN ? `$0$${this.adminPassword}` : passwordHashOf(this.currentConfig(), user);
  }
}
