// Refusals, and the "errors" structure of RFC 8040 §7.1.
import { StoreUnavailableError } from '../../datastore/datastore.js';
import { InputError } from '../../support/errors.js';
import type { JsonObject } from '../../support/json.js';
import { DataError, type DataErrorDetails, type ErrorTag } from '../../yang/error.js';
import { expressiblePart, formatPath, parsePath } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';

const STORE_RETRY_SECONDS = 5;

/** RFC 8040 §7. Every other tag is 400. */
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

interface RestconfErrorDetails extends DataErrorDetails {
  headers?: Record<string, string>;
  type?: 'rpc' | 'protocol' | 'application';
}

/** A refusal by the protocol, which chooses its own status. */
export class RestconfError extends DataError {
  override name = 'RestconfError';
  readonly headers;
  readonly type;

  constructor(
    readonly status: number,
    tag: ErrorTag,
    message: string,
    { headers = {}, type = 'protocol', ...details }: RestconfErrorDetails = {},
  ) {
    super(tag, message, details);
    this.headers = headers;
    this.type = type;
  }
}

export function badRequest(message: string, path?: string): RestconfError {
  return new RestconfError(400, 'invalid-value', message, { path });
}

export function notFound(message: string, path?: string): RestconfError {
  return new RestconfError(404, 'invalid-value', message, { path });
}

export function tryLater(status: 429 | 503, message: string, seconds: number): RestconfError {
  return new RestconfError(status, 'resource-denied', message, { headers: { 'Retry-After': `${Math.ceil(seconds)}` } });
}

/** Undefined for a fault of the daemon, whose message is for the log alone. */
export function asRefusal(error: unknown): RestconfError | undefined {
  if (error instanceof RestconfError) return error;
  if (error instanceof StoreUnavailableError) return tryLater(503, error.message, STORE_RETRY_SECONDS);
  if (!(error instanceof InputError)) return undefined;
  const { tag = 'invalid-value', path, appTag } = error as Partial<DataError>;
  return new RestconfError(STATUS_OF_TAG[tag] ?? 400, tag, error.message, { path, appTag, type: 'application' });
}

/** The content of the container "errors". */
export function errorsOf(schema: Schema, { type, tag, appTag, path, message }: RestconfError): JsonObject {
  const identifier = path && identifierOnTheWire(schema, path);
  const error = {
    'error-type': type,
    'error-tag': tag,
    ...(appTag && { 'error-app-tag': appTag }),
    ...(identifier && { 'error-path': identifier }),
    'error-message': message.toWellFormed(),
  };
  return { error: [error] };
}

/** As much of a path as the type instance-identifier can hold. */
export function identifierOnTheWire(schema: Schema, path: string): string | undefined {
  try {
    const whole = parsePath(schema, path);
    // RFC 8040 §3.6.3 starts at the input, as the body does.
    if (whole[1]?.node.kind === 'input') return `/${whole[1].node.module}:${formatPath(whole.slice(1)).slice(1)}`;
    const part = expressiblePart(whole);
    // A list without keys at the very end is how a fault of the whole list is named (RFC 7950 §15.3).
    const named = part.length === whole.length - 1 && !whole.at(-1)!.keys ? whole : part;
    return named.length > 0 ? formatPath(named) : undefined;
  } catch {
    return undefined;
  }
}
