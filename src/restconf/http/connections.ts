// The limits that the HTTP server itself enforces.
import type { Server } from 'node:http';
import type { RequestHandler } from 'express';
import type { Limits } from '../settings.js';

/** For a whole request to arrive, however steadily it trickles in. */
const REQUEST_TIMEOUT_MS = 300_000;

export function applyLimits(server: Server, limits: Limits): void {
  const idleMs = limits['idle-timeout'] * 1000;
  server.maxConnections = limits['max-connections'];
  server.requestTimeout = REQUEST_TIMEOUT_MS;
  server.headersTimeout = Math.min(idleMs, REQUEST_TIMEOUT_MS);
  server.keepAliveTimeout = idleMs;
  server.timeout = idleMs;
}

/** A client that waits for a long commit is not idle. */
export const waitForHandlers: RequestHandler = (request, response, next) => {
  response.on('timeout', () => {
    if (!request.complete || response.headersSent) response.destroy();
  });
  next();
};
