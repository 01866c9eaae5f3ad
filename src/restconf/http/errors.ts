// Maps errors to HTTP statuses, and to the "errors" structure of RFC 8040 §7.1.
import {
  LoginError,
  ManagementError,
  NotFoundError,
  NotImplementedError,
  TemporaryError,
  toInstanceIdentifier,
  toManagementError,
  type ManagementErrorDetails,
} from '../../management/errors.js';
import type { JsonObject } from '../../support/json.js';
import { errorInfoToJson } from '../../yang/error-info.js';
import type { ErrorTag } from '../../yang/error.js';
import type { Schema } from '../../yang/schema.js';

export const BASIC_CHALLENGE = { 'WWW-Authenticate': 'Basic realm="altod management", charset="UTF-8"' };

/** The table of RFC 8040 §7. Every other tag is 400. */
const STATUS_OF_TAG: Partial<Record<ErrorTag, number>> = {
  'access-denied': 403,
  'operation-not-supported': 405,
  'in-use': 409,
  'lock-denied': 409,
  'resource-denied': 409,
  'data-exists': 409,
  'data-missing': 409,
  'operation-failed': 412,
  'too-big': 413,
  'rollback-failed': 500,
  'partial-operation': 500,
};

/** An error with the status and the headers of its response. */
export class RestconfError extends ManagementError {
  override name = 'RestconfError';
  readonly headers;

  constructor(
    readonly status: number,
    tag: ErrorTag,
    message: string,
    { headers = {}, ...details }: ManagementErrorDetails & { headers?: Record<string, string> } = {},
  ) {
    super(tag, message, details);
    this.headers = headers;
  }
}

export function badRequest(message: string, path?: string): RestconfError {
  return new RestconfError(400, 'invalid-value', message, { path });
}

export function notFound(message: string, path?: string): RestconfError {
  return new RestconfError(404, 'invalid-value', message, { path });
}

/** Chooses the response for an error. Returns undefined for a fault of the daemon, which clients must not see. */
export function toRestconfError(thrown: unknown): RestconfError | undefined {
  if (thrown instanceof RestconfError) return thrown;
  const error = toManagementError(thrown);
  if (!error) return undefined;
  const { tag, message, type, path, appTag, info } = error;
  return new RestconfError(statusOf(error), tag, message, { type, path, appTag, info, headers: headersOf(error) });
}

/** RFC 8040 §7 allows several statuses for some tags. The class of the error decides between them. */
function statusOf(error: ManagementError): number {
  if (error instanceof LoginError) return 401;
  if (error instanceof NotFoundError) return 404;
  if (error instanceof NotImplementedError) return 501;
  if (error instanceof TemporaryError) return error.reason === 'rate-limit' ? 429 : 503;
  return STATUS_OF_TAG[error.tag] ?? 400;
}

function headersOf(error: ManagementError): Record<string, string> {
  if (error instanceof LoginError) return BASIC_CHALLENGE;
  return error instanceof TemporaryError ? { 'Retry-After': `${error.retrySeconds}` } : {};
}

/** Returns the content of the container "errors". */
export function errorsOf(schema: Schema, { type, tag, appTag, path, message, info }: RestconfError): JsonObject {
  const identifier = path && toInstanceIdentifier(schema, path);
  const error = {
    'error-type': type,
    'error-tag': tag,
    ...(appTag && { 'error-app-tag': appTag }),
    ...(identifier && { 'error-path': identifier }),
    'error-message': message.toWellFormed(),
    ...(info && { 'error-info': errorInfoToJson(info) }),
  };
  return { error: [error] };
}
