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

/** The content of error-info, by the names of RFC 6241 Appendix A and of RFC 7950 §15.1 and §15.6. */
export interface ErrorInfo {
  'bad-attribute'?: string;
  /** The name of the node, without its module. */
  'bad-element'?: string;
  'bad-namespace'?: string;
  /** The session that holds a lock. */
  'session-id'?: number;
  'missing-choice'?: string;
  /** The instance identifiers of the leaves that break a "unique". */
  'non-unique'?: string[];
}

export interface DataErrorDetails {
  /** An instance identifier as in RFC 7951 §6.11: /ietf-alto:alto/alto-server/resource[resource-id='net'] */
  path?: string;
  /** The error-app-tag, which names the constraint that failed (RFC 7950 §15). */
  appTag?: string;
  info?: ErrorInfo;
  /** The instance identifiers of the subtrees whose data the message may quote. It is only for those who may read them. */
  quotes?: string[];
  cause?: unknown;
}

/** Data or an edit is refused, by the schema or by a check in code. The message holds no secret. */
export class DataError extends InputError {
  override name = 'DataError';
  readonly path?: string;
  readonly appTag?: string;
  readonly info?: ErrorInfo;
  readonly quotes: string[];

  constructor(
    readonly tag: ErrorTag,
    message: string,
    { path, appTag, info, quotes = [], cause }: DataErrorDetails = {},
  ) {
    super(message, { cause });
    this.path = path;
    this.appTag = appTag;
    this.info = info;
    this.quotes = quotes;
  }
}

/** The details of an error that is about the element of this name. */
export function aboutElement(name: string): DataErrorDetails {
  return { info: { 'bad-element': name.toWellFormed() } };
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
