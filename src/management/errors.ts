// The errors that management reports, in the terms of RFC 6241 §4.3. Each protocol renders them in its own way.
import { StoreUnavailableError } from '../datastore/datastore.js';
import { InputError } from '../support/errors.js';
import { DataError, type DataErrorDetails, type ErrorTag } from '../yang/error.js';
import { expressiblePart, parsePath } from '../yang/path.js';
import type { Schema } from '../yang/schema.js';
import { formatPath, type Path } from '../yang/steps.js';

const STORE_RETRY_SECONDS = 5;

export interface ManagementErrorDetails extends DataErrorDetails {
  /** The error-type: the layer at which the error occurred. The default is "protocol". */
  type?: 'rpc' | 'protocol' | 'application';
}

/** An error with every field of an rpc-error. */
export class ManagementError extends DataError {
  override name = 'ManagementError';
  readonly type;

  constructor(tag: ErrorTag, message: string, { type = 'protocol', ...details }: ManagementErrorDetails = {}) {
    super(tag, message, details);
    this.type = type;
  }
}

/** The node or the operation that the request names does not exist. */
export class NotFoundError extends ManagementError {}

/** The schema declares the operation, but nothing implements it. */
export class NotImplementedError extends ManagementError {
  constructor(message: string) {
    super('operation-not-supported', message);
  }
}

/** The user name or the password is wrong. */
export class LoginError extends ManagementError {
  constructor() {
    super('access-denied', 'the user name or the password is wrong');
  }
}

/** The same request may succeed later. Either the client is sending too much, or the daemon cannot serve it now. */
export class TemporaryError extends ManagementError {
  constructor(
    readonly reason: 'rate-limit' | 'unavailable',
    message: string,
    readonly retrySeconds: number,
  ) {
    super('resource-denied', message);
  }
}

export function nodeNotFound(path: Path, tag: 'invalid-value' | 'data-missing' = 'invalid-value'): NotFoundError {
  return new NotFoundError(tag, 'the node does not exist', { path: formatPath(path) });
}

/**
 * Converts whatever a management call threw into the error to show the client. Returns undefined for a fault of the
 * daemon itself, whose message belongs in the log only.
 */
export function toManagementError(error: unknown): ManagementError | undefined {
  if (error instanceof ManagementError) return error;
  if (error instanceof StoreUnavailableError) {
    return new TemporaryError('unavailable', error.message, STORE_RETRY_SECONDS);
  }
  if (!(error instanceof InputError)) return undefined;
  const { tag = 'invalid-value', path, appTag, info } = error as Partial<DataError>;
  return new ManagementError(tag, error.message, { path, appTag, info, type: 'application' });
}

const auditedErrors = new WeakSet<Error>();

/** Notes that the datastore has written an audit line for this error, and returns the error. */
export function markAudited<T>(error: T): T {
  if (error instanceof Error) auditedErrors.add(error);
  return error;
}

/** Whether the error has its audit line already, so that the protocol must not write a second one. */
export function isAudited(error: unknown): boolean {
  return error instanceof Error && auditedErrors.has(error);
}

/** Returns as much of a path as the YANG type instance-identifier can hold, for an error-path or a notification. */
export function toInstanceIdentifier(schema: Schema, path: string): string | undefined {
  try {
    const whole = parsePath(schema, path);
    // In RFC 8040 §3.6.3, the path of an error in an rpc's input starts at "input".
    if (whole[1]?.node.kind === 'input') return `/${whole[1].node.module}:${formatPath(whole.slice(1)).slice(1)}`;
    const part = expressiblePart(whole);
    // A path may end in a list without keys: that is how RFC 7950 §15.3 names an error of the whole list.
    const named = part.length === whole.length - 1 && !whole.at(-1)?.keys ? whole : part;
    return named.length > 0 ? formatPath(named) : undefined;
  } catch {
    return undefined;
  }
}
