// A browser keeps a Basic login and sends it with any request, whichever page makes that request.
import type { Request, RequestHandler } from 'express';
import { formatHostPort } from '../../support/host-port.js';
import { isRetrieval } from './dispatch.js';
import { RestconfError } from './error.js';

const HEADERS = {
  // RFC 8040 §5.5. Answers hold secrets and state, and differ from user to user.
  'Cache-Control': 'no-store',
  Vary: 'Accept',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};

export const guardBrowsers: RequestHandler = (request, response, next) => {
  response.set(HEADERS);
  if (!isRetrieval(request) && isFromAnotherOrigin(request)) {
    throw new RestconfError(403, 'access-denied', 'a page of another origin may not send this request');
  }
  next();
};

/** A client that is no browser sends neither header. */
function isFromAnotherOrigin(request: Request): boolean {
  const { origin, 'sec-fetch-site': site } = request.headers;
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && origin !== originOf(request);
}

/** By which the client reaches this listener. Behind a TLS proxy, Express takes the host from X-Forwarded-Host. */
export function originOf(request: Request): string {
  const scheme = request.app.get('trust proxy') ? 'https' : request.protocol;
  const { localAddress = 'localhost', localPort = 0 } = request.socket;
  const named = /^[\w.:[\]-]+$/.test(request.host ?? '') && URL.canParse(`${scheme}://${request.host}`);
  const host = named ? request.host : formatHostPort({ host: localAddress.split('%')[0], port: localPort });
  return new URL(`${scheme}://${host}`).origin;
}
