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
  ['EMFILE', 'the process has no file descriptor left (EMFILE)'],
  ['ENFILE', 'the system has no file descriptor left (ENFILE)'],
  ['EIO', 'its device reports an input/output error (EIO)'],
  ['ESTALE', 'its network file system has lost track of it (ESTALE)'],
]);

/** These errors tell of the machine or of a network file system, and end without any change to the file. */
// prettier-ignore
const TRANSIENT_CODES = new Set([
  'EMFILE', 'ENFILE', 'ENOMEM', 'ENOBUFS', 'ENOSPC', 'ERR_MEMORY_ALLOCATION_FAILED',
  'EAGAIN', 'EINTR', 'EBUSY', 'ENOLCK', 'EIO', 'EREMOTEIO', 'ESTALE',
  'ETIMEDOUT', 'ENOTCONN', 'ECONNRESET', 'ECONNABORTED', 'EHOSTDOWN', 'EHOSTUNREACH', 'ENETDOWN', 'ENETUNREACH',
]);

/** Whether a file operation may succeed if it is simply repeated. The error's causes count too. */
export function isTransient(error: unknown): boolean {
  return error instanceof Error && (TRANSIENT_CODES.has(codeOf(error) ?? '') || isTransient(error.cause));
}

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
