// The one place where an error becomes an answer and a line of the log.
import type { ErrorRequestHandler, Request, Response } from 'express';
import type { Log } from '../../support/log.js';
import type { Services } from '../services.js';
import { isRetrieval, send } from './dispatch.js';
import { RestconfError, asRefusal, errorsOf } from './error.js';
import type { Session } from './exchange.js';
import { addressOf } from './login.js';
import { cut } from './query.js';
import { representStructure } from './representation.js';

export function answerErrors({ yang: { schema }, log }: Services): ErrorRequestHandler {
  return (error: unknown, request, response, _next) => {
    const refusal = asRefusal(error) ?? refusalByExpress(error) ?? reportFault(log, request, error);
    if (response.headersSent) return void response.destroy();
    audit(log, request, response, refusal);
    const body = representStructure(schema, 'ietf-restconf:errors', errorsOf(schema, refusal));
    send(request, response, { status: refusal.status, headers: refusal.headers, body });
  };
}

/** Express and its static files refuse a malformed URL with an error that has a status. */
function refusalByExpress(error: unknown): RestconfError | undefined {
  const { status } = (error ?? {}) as { status?: number };
  return status && status < 500 ? new RestconfError(status, 'invalid-value', 'the request is refused') : undefined;
}

function reportFault(log: Log, request: Request, error: unknown): RestconfError {
  log.error({ method: request.method, url: pathOf(request), err: error }, 'a management request failed');
  return new RestconfError(500, 'operation-failed', 'the request failed inside the daemon; its log has the cause');
}

/** The message stays out of the line: it may quote a body, and so a secret that was typed in the wrong place. */
function audit(log: Log, request: Request, response: Response, { status, tag, path }: RestconfError): void {
  const session = response.locals.session as Session | undefined;
  // Clients ask without a login to learn the scheme, and read a node to learn whether it exists.
  const routine = status === 401 ? !request.headers.authorization : status === 404 && isRetrieval(request);
  if (session?.audited || status === 500 || (routine && isRetrieval(request))) return;
  const user = session?.user ?? (response.locals.claimedUser as string | undefined);
  const what = { method: request.method, url: pathOf(request), status, tag, path };
  log.warn({ audit: 'refusal', user, address: addressOf(request), ...what }, 'request refused');
}

function pathOf(request: Request): string {
  return cut(request.originalUrl, '?')[0].slice(0, 1000);
}
