// The HTTP errors of the ALTO listener, and the one function that turns any error into a response.
import type { Log } from '../../support/log.js';
import { AltoError, ERROR_MEDIA_TYPE, renderError } from '../errors.js';

/** A whole response as plain values, so that it can be sent to another worker. */
export interface PlainResponse {
  status: number;
  headers: Record<string, string | number | string[]>;
  body: string | Uint8Array;
}

/** An error at the level of HTTP, for which the ALTO protocol has no error code. */
export class HttpError extends Error {
  override name = 'HttpError';

  constructor(
    readonly status: number,
    message: string,
    readonly headers: PlainResponse['headers'] = {},
  ) {
    super(message);
  }
}

export function tryLater(status: 429 | 503, message: string, seconds = 5): HttpError {
  return new HttpError(status, message, { 'retry-after': seconds });
}

export function notReady(): HttpError {
  return tryLater(503, 'This resource has no data yet.');
}

export function notAcceptable(mediaType: string, status = 406): HttpError {
  return new HttpError(status, `The answer is ${mediaType}, which Accept does not allow.`);
}

/**
 * With `altoErrorsOnly`, a HttpError is also rendered as an ALTO error. An unexpected error goes to the log, and the
 * client gets a 500 without details.
 */
export function errorResponse(error: unknown, log: Log, altoErrorsOnly: boolean): PlainResponse {
  if (error instanceof AltoError) {
    const headers = { 'content-type': ERROR_MEDIA_TYPE, 'cache-control': 'no-store' };
    return { status: error.status, headers, body: renderError(error) };
  }
  if (!(error instanceof HttpError)) {
    log.error({ error: (error as Error)?.stack ?? String(error) }, 'an ALTO request failed');
    return errorResponse(new HttpError(500, 'The server failed; its log has the cause.'), log, altoErrorsOnly);
  }
  const { status, message, headers } = error;
  const mediaType = altoErrorsOnly ? ERROR_MEDIA_TYPE : 'text/plain';
  const body = altoErrorsOnly
    ? renderError(new AltoError({ code: 'E_INVALID_FIELD_VALUE', reason: message }))
    : `${message}\n`;
  return { status, headers: { ...headers, 'content-type': mediaType, 'cache-control': 'no-store' }, body };
}
