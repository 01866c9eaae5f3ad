// Reads the files that the operator names on the command line, and tells what a file error means.
import { closeSync, openSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { devNull } from 'node:os';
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

/** Node opens several of a library's files at once. */
const DESCRIPTORS_FOR_IMPORT = 16;

/**
 * Returns a function that runs a dynamic import on first use, but not while descriptors are short. Node remembers an
 * import that has failed, so one attempt during a shortage would make the library unusable until a restart.
 */
export function lazyImport<Module>(load: () => Promise<Module>): () => Promise<Module> {
  let loading: Promise<Module> | undefined;
  return async () => {
    if (!loading) requireDescriptors();
    return (loading ??= load());
  };
}

function requireDescriptors(): void {
  const descriptors: number[] = [];
  try {
    while (descriptors.length < DESCRIPTORS_FOR_IMPORT) descriptors.push(openSync(devNull, 'r'));
  } catch (error) {
    if (isTransient(error))
      throw new InputError(`a library cannot be loaded: ${describeFileError(error)}`, { cause: error });
  } finally {
    for (const descriptor of descriptors) closeSync(descriptor);
  }
}
