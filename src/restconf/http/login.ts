// Every request logs in with HTTP Basic (RFC 8040 §2.5).
import type { Request, RequestHandler } from 'express';
import { unmapIpv4 } from '../../support/host-port.js';
import { Logins, parseBasic } from '../../support/login.js';
import { RateLimiter } from '../../support/rate-limit.js';
import { ADMIN, Access } from '../access/access.js';
import type { Services } from '../services.js';
import { limitsOf, passwordHashOf } from '../settings.js';
import { originOf } from './browsers.js';
import { RestconfError, tryLater } from './error.js';
import type { Session } from './exchange.js';

const CHALLENGE = { 'WWW-Authenticate': 'Basic realm="altod management", charset="UTF-8"' };

export function requireLogin({ yang: { schema }, datastore }: Services, adminPassword: string): RequestHandler {
  const hashOf = (user: string) =>
    user === ADMIN ? `$0$${adminPassword}` : passwordHashOf(datastore.current.config, user);
  const logins = new Logins(hashOf);
  const rates = new RateLimiter();
  return async (request, response, next) => {
    const { authorization } = request.headers;
    const address = addressOf(request);
    const login = await logins.verify(authorization, address ?? '');
    if (login.outcome !== 'accepted') {
      // A name that is no user's stays out of the log, since it may be a password in the wrong field.
      const claimed = parseBasic(authorization)?.user;
      if (claimed !== undefined && hashOf(claimed)) response.locals.claimedUser = claimed;
      if (login.outcome === 'busy') throw tryLater(429, 'too many logins from this address are waiting', 1);
      const message = authorization ? 'the user name or the password is wrong' : 'log in with HTTP Basic';
      throw new RestconfError(401, 'access-denied', message, { headers: CHALLENGE });
    }
    const { user } = login;
    const { config } = datastore.current;
    const [access, limits] = [new Access(schema, config, user), limitsOf(schema, config)];
    response.locals.session = { user, address, origin: originOf(request), access, limits } satisfies Session;
    const rate = limits['max-request-rate'];
    if (!rates.admit(user, rate)) throw tryLater(429, `a user may send ${rate} requests a second`, 1);
    next();
  };
}

/** The client's IP address. */
export function addressOf(request: Request): string | undefined {
  return request.ip && unmapIpv4(request.ip);
}
