// Access control for ALTO clients: maps a client's login and certificate to roles, and checks them against a resource.
import { NO_ID } from '../../model/counters.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import { ALTO_REALM, DIGEST_ALGORITHMS, type DigestAlgorithm } from '../../support/http-digest.js';
import { HttpError } from './http-error.js';
import type { Nonces } from './nonces.js';
import type { AccessSettings, AuthClient } from './settings.js';
import { TrustStore, type ClientCertificate } from './tls.js';

/** A user, and the hash that its credentials were checked against. */
export interface Login {
  user: string;
  hash: string;
}

/** The credentials that a client has presented. A stream keeps them, and they are evaluated again after each commit. */
export interface ClientIdentity {
  login?: Login;
  certificate?: ClientCertificate;
}

/** What the current configuration grants to a client. */
export interface Grant {
  /** False if the configuration knows none of the client's credentials. Such a client gets 401 rather than 403. */
  known: boolean;
  roles: Set<string>;
  /** The client-id under which its requests count, or NO_ID. */
  client: string;
}

const NO_CERTIFICATE: ClientCertificate = { chain: [new Uint8Array()], trusted: false };

/** A resource without roles is open to every client. */
export function mayRead({ roles }: ResourceSpec, grant: Grant): boolean {
  return roles.length === 0 || roles.some(role => grant.roles.has(role));
}

/** The algorithms that users have. Most clients try only the first, so one that every user has comes first. */
function digestAlgorithmsOf({ digestHashes }: AccessSettings): DigestAlgorithm[] {
  const users = [...digestHashes.values()];
  const inUse = DIGEST_ALGORITHMS.filter(algorithm => users.some(hashes => hashes[algorithm]));
  const common = inUse.filter(algorithm => users.every(hashes => hashes[algorithm]));
  return [...new Set([...common, ...inUse])];
}

/** The access rules of one configuration. */
export class AccessPolicy {
  private readonly trust: TrustStore;
  private readonly clientIds: Set<string>;
  private readonly digestAlgorithms: DigestAlgorithm[];
  /** A cache of grants, by certificate and then by user name. */
  private readonly grants = new WeakMap<ClientCertificate, Map<string | undefined, Grant>>();

  constructor(
    private readonly settings: AccessSettings,
    readonly nonces: Nonces,
  ) {
    this.digestAlgorithms = digestAlgorithmsOf(settings);
    this.trust = new TrustStore(settings.authorities, settings.pinned);
    this.clientIds = new Set(settings.clients.map(({ id }) => id));
  }

  get hasUsers(): boolean {
    return this.settings.hashes.size > 0 || this.offersDigest;
  }

  get offersDigest(): boolean {
    return this.digestAlgorithms.length > 0;
  }

  /** The values of WWW-Authenticate. "stale" tells a client that its password was right (RFC 7616 §3.3). */
  challenges(cause?: 'stale'): string[] {
    const basic = `Basic realm="${ALTO_REALM}", charset="UTF-8"`;
    if (!this.offersDigest) return [basic];
    const rest = `nonce="${this.nonces.issue()}", charset=UTF-8${cause === 'stale' ? ', stale=true' : ''}`;
    const digest = this.digestAlgorithms.map(
      algorithm => `Digest realm="${ALTO_REALM}", qop="auth", algorithm=${algorithm}, ${rest}`,
    );
    return this.settings.hashes.size > 0 ? [...digest, basic] : digest;
  }

  loginNeeded(message: string, cause?: 'stale'): HttpError {
    return new HttpError(401, message, { 'www-authenticate': this.challenges(cause) });
  }

  hasClient(id: string): boolean {
    return this.clientIds.has(id);
  }

  /** The client that logs in with this user name, if there is one. */
  clientOfUser(user: string | undefined): string | undefined {
    return user === undefined ? undefined : this.settings.clients.find(client => client.user === user)?.id;
  }

  grantOf({ login, certificate = NO_CERTIFICATE }: ClientIdentity): Grant {
    const user = login && this.isCurrent(login) ? login.user : undefined;
    let byUser = this.grants.get(certificate);
    if (!byUser) {
      byUser = new Map();
      this.grants.set(certificate, byUser);
    }
    let grant = byUser.get(user);
    if (!grant) {
      grant = this.computeGrant(user, certificate);
      byUser.set(user, grant);
    }
    return grant;
  }

  /** Throws a 401 or 403 error unless the client may read the resource. */
  require(spec: ResourceSpec, identity: ClientIdentity): void {
    if (spec.roles.length === 0) return;
    const grant = this.grantOf(identity);
    if (mayRead(spec, grant)) return;
    if (grant.known) throw new HttpError(403, 'This client has no role that may read this resource.');
    throw this.loginNeeded('This resource needs a login or a client certificate.');
  }

  /** A login stops counting as soon as the user's password has changed. */
  private isCurrent({ user, hash }: Login): boolean {
    const { hashes, digestHashes } = this.settings;
    return hashes.get(user) === hash || Object.values(digestHashes.get(user) ?? {}).includes(hash);
  }

  private computeGrant(user: string | undefined, certificate: ClientCertificate): Grant {
    const authorities: (string | undefined)[] = this.trust.authoritiesOf(certificate);
    const pins: (string | undefined)[] = this.trust.pinsOf(certificate);
    const matching = this.settings.clients.filter(client => {
      if (client.user !== undefined && client.user !== user) return false;
      if (client.authority === undefined && client.pinned === undefined) return client.user !== undefined;
      return authorities.includes(client.authority) || pins.includes(client.pinned);
    });
    const known = user !== undefined || authorities.length + pins.length > 0;
    // A CA may vouch for many partners, so the request counts for the entry that describes its client most closely.
    const [closest] = matching.toSorted((one, other) => specificity(other) - specificity(one));
    return { known, roles: new Set(matching.flatMap(client => client.roles)), client: closest?.id ?? NO_ID };
  }
}

function specificity({ user, pinned, authority }: AuthClient): number {
  return (user === undefined ? 0 : 4) + (pinned === undefined ? 0 : 2) + (authority === undefined ? 0 : 1);
}
