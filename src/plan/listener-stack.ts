// What the parts of the listener's plan share.
import type { AltoServerConfig } from '../model/config-types.js';
import { InputError } from '../support/errors.js';
import { DataError } from '../yang/error.js';

export const SERVER = '/ietf-alto:alto/alto-server';

type Https = NonNullable<AltoServerConfig['listen']['https']>;

/** The container "http" or "https", and its path. */
export type Stack = Omit<Https, 'tls-server-parameters'> & Partial<Https> & { path: string };

export function invalid(path: string, message: string): DataError {
  return new DataError('invalid-value', message, { path });
}

/** Gives the path to a refusal by code that knows no YANG. */
export function checkedAt<T>(path: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof InputError ? invalid(path, error.message) : error;
  }
}
