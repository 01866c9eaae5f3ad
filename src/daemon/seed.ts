import { createHash } from 'node:crypto';
import { formatConfigError, parseConfig, type ConfigFile } from '../config/file.js';
import type { StartupConfig } from '../datastore/open.js';
import { InputError } from '../support/errors.js';
import { readNamedFile } from '../support/files.js';
import { DataError } from '../yang/error.js';
import type { Schema } from '../yang/schema.js';

/** The configuration file as it is now. One that cannot be read is refused like one that is invalid. */
export async function seedFrom(path: string, schema: Schema): Promise<StartupConfig> {
  let bytes: Buffer;
  try {
    bytes = await readNamedFile(path);
  } catch (refusal) {
    return { digest: 'unreadable', read: () => Promise.reject(refusal) };
  }
  let file: ConfigFile | undefined;
  return {
    digest: createHash('sha256').update(bytes).digest('hex'),
    read: async () => (file = parseConfig(bytes, path, schema)).tree,
    explain: error => (file && error instanceof DataError ? new InputError(formatConfigError(file, error)) : error),
  };
}
