// Access control for ALTO clients: maps a client's login and certificate to roles, and checks them against a resource.
import { NO_ID } from '../../model/counters.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import { HttpError } from './http-error.js';
import type { AccessSettings, AuthClient } from './settings.js';
import { TrustStore, type ClientCertificate } from './tls.js';

/** The credentials that a client has presented. A stream keeps them, and they are evaluated again after each commit. */
export interface ClientIdentity {
  login?: { user: string; hash: string };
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

export function loginNeeded(message: string): HttpError {
  return new HttpError(401, message, { 'www-authenticate': 'Basic realm="ALTO", charset="UTF-8"' });
}

/** The access rules of one configuration. */
export class AccessPolicy {
  private readonly trust: TrustStore;
  private readonly clientIds: Set<string>;
  /** A cache of grants, by certificate and then by user name. */
  private readonly grants = new WeakMap<ClientCertificate, Map<string | undefined, Grant>>();

  constructor(private readonly settings: AccessSettings) {
    this.trust = new TrustStore(settings.authorities, settings.pinned);
    this.clientIds = new Set(settings.clients.map(({ id }) => id));
  }

  get hasUsers(): boolean {
    return this.settings.hashes.size > 0;
  }

  hasClient(id: string): boolean {
    return this.clientIds.has(id);
  }

  /** The client that logs in with this user name, if there is one. */
  clientOfUser(user: string | undefined): string | undefined {
    return user === undefined ? undefined : this.settings.clients.find(client => client.user === user)?.id;
  }

  grantOf({ login, certificate = NO_CERTIFICATE }: ClientIdentity): Grant {
    // A login stops counting as soon as the user's password has changed.
    const user = login && this.settings.hashes.get(login.user) === login.hash ? login.user : undefined;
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
    throw loginNeeded('This resource needs a login or a client certificate.');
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
