// The instance paths that errors, access checks and notifications give for the entries of the ALTO server's lists.
import { InputError } from '../support/errors.js';
import { DataError } from '../yang/error.js';
import { literal } from '../yang/path.js';

export const SERVER_PATH = '/ietf-alto:alto/alto-server';

const KEY_LEAVES = {
  'auth-client': 'client-id',
  'cost-type': 'cost-type-name',
  'data-source': 'source-id',
  meta: 'meta-key',
  resource: 'resource-id',
};

export type ServerList = keyof typeof KEY_LEAVES;

export function entryPath(list: ServerList, key: string): string {
  return `${SERVER_PATH}/${list}[${KEY_LEAVES[list]}=${literal(key)}]`;
}

/** The error that refuses a commit because of one list entry. */
export function invalidEntry(list: ServerList, key: string, reason: string): DataError {
  return new DataError('invalid-value', reason, { path: entryPath(list, key) });
}

/** Plans one list entry. An InputError from `plan` becomes a DataError with the path of that entry. */
export function withinEntry<T>(list: ServerList, key: string, plan: () => T): T {
  try {
    return plan();
  } catch (error) {
    throw error instanceof InputError ? invalidEntry(list, key, error.message) : error;
  }
}
