// The errors that the ALTO protocol reports to a client (RFC 7285 §8.5).
import type { Json } from '../support/json.js';

export const ERROR_MEDIA_TYPE = 'application/alto-error+json';

export interface ErrorMeta {
  code: 'E_SYNTAX' | 'E_MISSING_FIELD' | 'E_INVALID_FIELD_TYPE' | 'E_INVALID_FIELD_VALUE';
  /** The full path of the field, such as "cost-type/cost-metric". */
  field?: string;
  /** The offending value. It is a list only where RFC 8895 §7.6 asks for one. */
  value?: string | string[];
  'syntax-error'?: string;
  /** An explanation for the client's developer. Clients ignore members that they do not know (RFC 7285 §8.3.7). */
  reason?: string;
}

/** An error in a client's request. */
export class AltoError extends Error {
  override name = 'AltoError';

  constructor(
    readonly meta: ErrorMeta,
    readonly status = 400,
  ) {
    super(meta.reason ?? meta['syntax-error'] ?? `${meta.code} at ${meta.field}`);
  }
}

export function renderError({ meta }: AltoError): string {
  return JSON.stringify({ meta });
}

export function syntaxError(text: string): AltoError {
  return new AltoError({ code: 'E_SYNTAX', 'syntax-error': text });
}

export function missingField(field: string): AltoError {
  return new AltoError({ code: 'E_MISSING_FIELD', field });
}

/** `expected` completes the phrase "must be", for example with "a string". */
export function invalidType(field: string, expected: string): AltoError {
  return new AltoError({ code: 'E_INVALID_FIELD_TYPE', field, reason: `must be ${expected}` });
}

/** For a bad element of an array, `field` is the array and `value` the element. */
export function invalidValue(field: string, value: Json | undefined, reason: string): AltoError {
  const text = typeof value === 'string' || value === undefined ? value : JSON.stringify(value);
  return new AltoError({ code: 'E_INVALID_FIELD_VALUE', field, value: text, reason });
}
