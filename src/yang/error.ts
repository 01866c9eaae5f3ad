// The error for invalid YANG data. It carries the fields that a management protocol reports to its client.
import { InputError } from '../support/errors.js';

/** The error tags of RFC 6241 Appendix A, which RESTCONF also uses (RFC 8040 §7). */
export type ErrorTag =
  | 'in-use'
  | 'invalid-value'
  | 'too-big'
  | 'missing-attribute'
  | 'bad-attribute'
  | 'unknown-attribute'
  | 'missing-element'
  | 'bad-element'
  | 'unknown-element'
  | 'unknown-namespace'
  | 'access-denied'
  | 'lock-denied'
  | 'resource-denied'
  | 'rollback-failed'
  | 'data-exists'
  | 'data-missing'
  | 'operation-not-supported'
  | 'operation-failed'
  | 'partial-operation'
  | 'malformed-message';

export interface DataErrorDetails {
  /** An instance identifier as in RFC 7951 §6.11: /ietf-alto:alto/alto-server/resource[resource-id='net'] */
  path?: string;
  /** The error-app-tag, which names the constraint that failed (RFC 7950 §15). */
  appTag?: string;
  /** The instance identifiers of the subtrees whose data the message may quote. It is only for those who may read them. */
  quotes?: string[];
  cause?: unknown;
}

/** Data or an edit is refused, by the schema or by a check in code. The message holds no secret. */
export class DataError extends InputError {
  override name = 'DataError';
  readonly path?: string;
  readonly appTag?: string;
  readonly quotes: string[];

  constructor(
    readonly tag: ErrorTag,
    message: string,
    { path, appTag, quotes = [], cause }: DataErrorDetails = {},
  ) {
    super(message, { cause });
    this.path = path;
    this.appTag = appTag;
    this.quotes = quotes;
  }
}

/** Is given each mistake of a reader that goes on without the faulty node. */
export type MistakeHandler = (error: DataError) => void;

/** Returns the result of `read`. With a handler, a DataError goes to it, and the result is undefined. */
export function skippingMistake<T>(onMistake: MistakeHandler | undefined, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!onMistake || !(error instanceof DataError)) throw error;
    onMistake(error);
    return undefined;
  }
}
