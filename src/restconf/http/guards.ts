// Protects the listener against slow or numerous connections, and against requests that other web pages forge.
import type { Server } from 'node:http';
import type { Request, RequestHandler } from 'express';
import type { Limits } from '../../management/settings.js';
import { isRetrieval, originOf } from './dispatch.js';
import { RestconfError } from './errors.js';

/** The time in which a whole request must arrive, even if its bytes keep trickling in. */
const REQUEST_TIMEOUT_MS = 300_000;

const SECURITY_HEADERS = {
  // Responses hold secrets and state, and differ from user to user, so nothing may cache them (RFC 8040 §5.5).
  'Cache-Control': 'no-store',
  Vary: 'Accept',
  'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};

/** Sets the limits that Node's HTTP server enforces itself. */
export function applyLimits(server: Server, limits: Limits): void {
  const idleMs = limits['idle-timeout'] * 1000;
  server.maxConnections = limits['max-connections'];
  server.requestTimeout = REQUEST_TIMEOUT_MS;
  server.headersTimeout = Math.min(idleMs, REQUEST_TIMEOUT_MS);
  server.keepAliveTimeout = idleMs;
  server.timeout = idleMs;
}

/** Exempts a client from the idle timeout while it waits for its response, as it may during a long commit. */
export const keepOpenWhileHandling: RequestHandler = (request, response, next) => {
  response.on('timeout', () => {
    if (!request.complete || response.headersSent) response.destroy();
  });
  next();
};

/**
 * Sets the security headers, and rejects cross-site request forgery. A browser remembers Basic credentials and sends
 * them with any request to this listener, whichever page makes that request.
 */
export const guardBrowsers: RequestHandler = (request, response, next) => {
  response.set(SECURITY_HEADERS);
  if (!isRetrieval(request) && isCrossOrigin(request)) {
    throw new RestconfError(403, 'access-denied', 'a page of another origin may not send this request');
  }
  next();
};

/** Clients other than browsers send neither of these headers, and pass. */
function isCrossOrigin(request: Request): boolean {
  const { origin, 'sec-fetch-site': site } = request.headers;
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && origin !== originOf(request);
}
