import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { explain, parseConfig, type ConfigFile } from '../config/file.js';
import type { Seed } from '../datastore/open.js';
import { InputError, messageOf } from '../support/errors.js';
import { DataError } from '../yang/error.js';
import type { Schema } from '../yang/schema.js';

/** The configuration file as it is now. One that cannot be read is refused like one that is invalid. */
export async function seedFrom(path: string, schema: Schema): Promise<Seed> {
  let bytes: Buffer;
  try {
    bytes = await readFile(path);
  } catch (error) {
    const refusal = new InputError(`the configuration file cannot be read: ${messageOf(error)}`);
    return { digest: 'unreadable', read: () => Promise.reject(refusal) };
  }
  let file: ConfigFile | undefined;
  return {
    digest: createHash('sha256').update(bytes).digest('hex'),
    read: async () => (file = parseConfig(bytes, path, schema)).tree,
    explain: error => (file && error instanceof DataError ? new InputError(explain(file, error)) : error),
  };
}
