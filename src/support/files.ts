// Reads the files that the operator names on the command line, and describes file errors in plain words.
import { readFile } from 'node:fs/promises';
import { InputError, codeOf, messageOf } from './errors.js';

const CAUSES = new Map([
  ['ENOENT', 'no such file'],
  ['EISDIR', 'it is a directory'],
  ['ENOTDIR', 'a part of its path is not a directory'],
  ['EACCES', 'permission to read it is denied'],
  ['ELOOP', 'its symbolic links form a loop'],
  ['ENAMETOOLONG', 'its name is too long'],
  ['ENXIO', 'it is not a regular file'],
]);

/** Why a file could not be read, in words. */
export function describeFileError(error: unknown): string {
  return CAUSES.get(codeOf(error) ?? '') ?? messageOf(error);
}

/** Reads a file. A failure is an InputError whose message starts with the path. */
export async function readNamedFile(path: string): Promise<Buffer> {
  try {
    return await readFile(path);
  } catch (error) {
    throw new InputError(`${path}: ${describeFileError(error)}`, { cause: error });
  }
}
