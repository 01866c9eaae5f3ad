// Finds the client of a request that needs no login, for the statistics and the access log alone. It never delays or
// refuses a request, and a password is checked only once on a connection.
import { NO_ID } from '../../model/counters.js';
import type { PasswordAuthenticator } from '../../support/login.js';
import type { Connection } from './connection.js';
import type { DigestAuthenticator } from './digest.js';
import type { AltoExchange } from './exchange.js';
import type { WorkerContext } from './worker-context.js';

export class ClientAttribution {
  constructor(
    private readonly context: WorkerContext,
    private readonly logins: PasswordAuthenticator,
    private readonly digests: DigestAuthenticator,
  ) {}

  /** Without `mayVerify`, as for a request beyond a limit, only a password that was verified earlier counts. */
  attribute(exchange: AltoExchange, mayVerify: boolean): void {
    const { connection, request } = exchange;
    const { access } = this.context;
    const { authorization } = request.headers;
    if (authorization === undefined && !connection.certificate) return exchange.identifyAs(NO_ID);
    let known = connection.attribution;
    if (known?.policy !== access || known.authorization !== authorization) {
      // Digest credentials differ for each request, so there is nothing to remember.
      if (this.digests.handles(authorization)) {
        const login = this.digests.apparentLogin(exchange);
        return exchange.identifyAs(access.grantOf({ login, certificate: connection.certificate }).client);
      }
      const user = authorization && this.logins.cachedUser(authorization, connection.address);
      const isSettled = authorization === undefined || user !== undefined || !access.hasUsers;
      if (!isSettled && !mayVerify) return exchange.identifyAs(this.clientOf(connection, undefined));
      const client = isSettled ? this.clientOf(connection, user) : this.verify(connection, authorization);
      known = connection.attribution = { policy: access, authorization, client };
    }
    if (typeof known.client === 'string') exchange.identifyAs(known.client);
    else void known.client.then(client => exchange.identifyAs(client));
  }

  private async verify(connection: Connection, authorization: string): Promise<string> {
    // A check that would have to wait is dropped, so that it cannot hold up the logins that decide access.
    const result = await this.logins.verify(authorization, connection.address, () => true).catch(() => undefined);
    const client = this.clientOf(connection, result?.outcome === 'accepted' ? result.user : undefined);
    const known = connection.attribution;
    if (result?.outcome === 'busy') connection.attribution = undefined;
    else if (known?.authorization === authorization) known.client = client;
    return client;
  }

  private clientOf({ certificate }: Connection, user: string | undefined): string {
    const { access, settings } = this.context;
    const hash = user === undefined ? undefined : settings.access.hashes.get(user);
    return access.grantOf({ login: user && hash ? { user, hash } : undefined, certificate }).client;
  }
}
