// The last middleware: it turns any error into a response and a line in the log.
import type { ErrorRequestHandler, Request, Response } from 'express';
import { isAudited } from '../../management/errors.js';
import type { Log } from '../../support/log.js';
import { causeForLog } from '../../yang/credentials.js';
import type { Schema } from '../../yang/schema.js';
import { isRetrieval, send } from './dispatch.js';
import { RestconfError, errorsOf, toRestconfError } from './errors.js';
import { addressOf, loginPage, userOf } from './login.js';
import { splitOnce } from './query.js';
import { representStructure } from './representation.js';

const MAX_LOGGED_URL_LENGTH = 1000;

export function errorHandler(schema: Schema, log: Log): ErrorRequestHandler {
  return (thrown: unknown, request, response, _next) => {
    const error = toRestconfError(thrown) ?? fromExpressError(thrown) ?? reportFault(log, request, thrown);
    if (response.headersSent) {
      response.destroy();
      return;
    }
    if (!isAudited(thrown) && needsAudit(request, error)) audit(schema, log, request, response, error);
    const body =
      loginPage(request, error) ?? representStructure(schema, 'ietf-restconf:errors', errorsOf(schema, error));
    send(request, response, { status: error.status, headers: error.headers, body });
  };
}

/** Express and its static file server reject a malformed URL with an error that has a status. */
function fromExpressError(error: unknown): RestconfError | undefined {
  const { status } = (error ?? {}) as { status?: number };
  return status && status < 500 ? new RestconfError(status, 'invalid-value', 'the request is refused') : undefined;
}

/** Logs an unexpected error, and returns a generic one for the client. */
function reportFault(log: Log, request: Request, error: unknown): RestconfError {
  log.error({ method: request.method, url: pathOf(request), err: error }, 'a management request failed');
  return new RestconfError(500, 'operation-failed', 'the request failed inside the daemon; its log has the cause');
}

function needsAudit(request: Request, { status }: RestconfError): boolean {
  if (status === 500) return false;
  // Clients routinely send a GET without credentials to learn the scheme, or read a node to learn whether it exists.
  const isRoutine = status === 404 || (status === 401 && !request.headers.authorization);
  return !(isRoutine && isRetrieval(request));
}

/** Only an error about a node has its cause logged. Others, such as a syntax error, may quote any part of a body. */
function audit(schema: Schema, log: Log, request: Request, response: Response, error: RestconfError): void {
  const { status, tag, path, message } = error;
  const cause = path && causeForLog(message, schema);
  const details = { method: request.method, url: pathOf(request), status, tag, path, cause };
  log.warn({ audit: 'refusal', user: userOf(response), address: addressOf(request), ...details }, 'request refused');
}

function pathOf(request: Request): string {
  const [path] = splitOnce(request.originalUrl, '?');
  return path.slice(0, MAX_LOGGED_URL_LENGTH);
}
