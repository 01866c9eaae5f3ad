// Every way in which a request is turned away, and the one place that renders them.
import type { Log } from '../../support/log.js';
import { AltoError, ERROR_MEDIA_TYPE, renderError } from '../errors.js';

/** A whole response as plain values, so that it crosses threads. */
export interface Reply {
  status: number;
  headers: Record<string, string | number>;
  body: string | Uint8Array;
}

/** A refusal that belongs to HTTP: the ALTO protocol has no error code for it. */
export class Refusal extends Error {
  override name = 'Refusal';

  constructor(
    readonly status: number,
    message: string,
    readonly headers: Reply['headers'] = {},
  ) {
    super(message);
  }
}

export function tryLater(status: 429 | 503, message: string, seconds = 5): Refusal {
  return new Refusal(status, message, { 'retry-after': seconds });
}

export function notReady(): Refusal {
  return tryLater(503, 'This resource has no data yet.');
}

export function notAcceptable(mediaType: string, status = 406): Refusal {
  return new Refusal(status, `The answer is ${mediaType}, which Accept does not allow.`);
}

/** With `altoErrorsOnly`, a Refusal too comes as an ALTO error. Of a bug, the client learns nothing. */
export function replyTo(error: unknown, log: Log, altoErrorsOnly: boolean): Reply {
  if (error instanceof AltoError) {
    return { status: error.status, headers: { 'content-type': ERROR_MEDIA_TYPE }, body: renderError(error) };
  }
  if (!(error instanceof Refusal)) {
    log.error({ error: (error as Error)?.stack ?? String(error) }, 'an ALTO request failed');
    return replyTo(new Refusal(500, 'The server failed; its log has the cause.'), log, altoErrorsOnly);
  }
  const { status, message, headers } = error;
  const [mediaType, body] = altoErrorsOnly
    ? [ERROR_MEDIA_TYPE, renderError(new AltoError({ code: 'E_INVALID_FIELD_VALUE', reason: message }))]
    : ['text/plain', `${message}\n`];
  return { status, headers: { ...headers, 'content-type': mediaType, 'cache-control': 'no-store' }, body };
}
