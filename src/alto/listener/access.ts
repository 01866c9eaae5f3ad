// Who a client is, and what it may read.
import type { ResourceSpec } from '../../model/resource-spec.js';
import { TrustStore, type ClientCertificate } from './tls.js';
import { Refusal } from './refusal.js';
import type { AccessSettings } from './settings.js';

/** What a client has proved. It outlives commits, which may change what that is worth. */
export interface Identity {
  login?: { user: string; hash: string };
  certificate?: ClientCertificate;
}

export interface Grant {
  /** False for a client that has shown nothing which the configuration knows. */
  known: boolean;
  roles: Set<string>;
}

const NO_CERTIFICATE: ClientCertificate = { chain: [new Uint8Array()], trusted: false };

export function mayRead({ roles }: ResourceSpec, grant: Grant): boolean {
  return roles.length === 0 || roles.some(role => grant.roles.has(role));
}

export function loginNeeded(message: string): Refusal {
  return new Refusal(401, message, { 'www-authenticate': 'Basic realm="ALTO", charset="UTF-8"' });
}

export class Access {
  private readonly trust: TrustStore;
  private readonly grants = new WeakMap<ClientCertificate, Map<string | undefined, Grant>>();

  constructor(private readonly settings: AccessSettings) {
    this.trust = new TrustStore(settings.authorities, settings.pinned);
  }

  grantOf({ login, certificate = NO_CERTIFICATE }: Identity): Grant {
    const user = login && this.settings.hashes.get(login.user) === login.hash ? login.user : undefined;
    let byUser = this.grants.get(certificate);
    if (!byUser) this.grants.set(certificate, (byUser = new Map()));
    let grant = byUser.get(user);
    if (!grant) byUser.set(user, (grant = this.derive(user, certificate)));
    return grant;
  }

  /** Throws 401 or 403. */
  require(spec: ResourceSpec, identity: Identity): void {
    if (spec.roles.length === 0) return;
    const grant = this.grantOf(identity);
    if (mayRead(spec, grant)) return;
    if (grant.known) throw new Refusal(403, 'This client has no role that may read this resource.');
    throw loginNeeded('This resource needs a login or a client certificate.');
  }

  private derive(user: string | undefined, certificate: ClientCertificate): Grant {
    const authorities: (string | undefined)[] = this.trust.authoritiesOf(certificate);
    const pins: (string | undefined)[] = this.trust.pinsOf(certificate);
    const matching = this.settings.clients.filter(client => {
      if (client.user !== undefined && client.user !== user) return false;
      if (client.authority === undefined && client.pinned === undefined) return client.user !== undefined;
      return authorities.includes(client.authority) || pins.includes(client.pinned);
    });
    const known = user !== undefined || authorities.length + pins.length > 0;
    return { known, roles: new Set(matching.flatMap(client => client.roles)) };
  }
}
