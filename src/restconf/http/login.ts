// Authenticates every request with HTTP Basic (RFC 8040 §2.5).
import type { Request, RequestHandler, Response } from 'express';
import { LoginError } from '../../management/errors.js';
import type { Management } from '../../management/management.js';
import type { Session } from '../../management/session.js';
import { ipAddressIn, unmapIpv4 } from '../../support/host-port.js';
import { parseBasic } from '../../support/login.js';
import { escapeXml } from '../../support/xml.js';
import { BASIC_CHALLENGE, RestconfError } from './errors.js';

/** Opens a management session for the request, and applies the user's rate limit. */
export function requireLogin(management: Management): RequestHandler {
  return async (request, response, next) => {
    const { authorization } = request.headers;
    if (!authorization) {
      throw new RestconfError(401, 'access-denied', 'log in with HTTP Basic', { headers: BASIC_CHALLENGE });
    }
    const credentials = parseBasic(authorization);
    if (!credentials) throw new LoginError();
    // An unknown name stays out of the audit log, since it may be a password in the wrong field.
    if (management.hasUser(credentials.user)) response.locals.user = credentials.user;
    const { socket } = request;
    const session = await management.login(credentials, addressOf(request), () => !socket.readable);
    management.admitRequest(session);
    response.locals.session = session;
    next();
  };
}

/**
 * Returns a page that explains the refusal, if a browser has asked for the console. It would otherwise show the XML of
 * a RESTCONF error when the user cancels its dialog for the login.
 */
export function loginPage(
  request: Request,
  { status, message }: RestconfError,
): { type: string; text: string } | undefined {
  const wantsConsole =
    request.method === 'GET' && request.path === '/' && request.headers.accept?.includes('text/html');
  if (!wantsConsole || (status !== 401 && status !== 429)) return undefined;
  const cause =
    status === 401 ? 'The console needs the name and the password of a management user' : escapeXml(message);
  const text = `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Not logged in · altod</title>
<h1>You are not logged in to altod</h1>
<p>${cause[0].toUpperCase()}${cause.slice(1)}.</p>
<p><a href="">Try again</a></p>
</html>
`;
  return { type: 'text/html; charset=utf-8', text };
}

/** The session of a request that has passed requireLogin. */
export function sessionOf(response: Response): Session {
  return response.locals.session as Session;
}

/** The user that the request names, if that user exists. The password may have been wrong. */
export function userOf(response: Response): string | undefined {
  return response.locals.user as string | undefined;
}

/** The client's IP address. If a proxy names none, as with "unknown", it is that of the proxy. */
export function addressOf(request: Request): string | undefined {
  const address = ipAddressIn(request.ip ?? '') ?? request.socket.remoteAddress;
  return address && unmapIpv4(address);
}
