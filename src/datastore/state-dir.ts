// Creates the state directory, and locks it for one daemon at a time.
import { closeSync, constants, ftruncateSync, mkdirSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { PRIVATE_DIR_MODE, PRIVATE_FILE_MODE } from '../support/durable-files.js';
import { InputError, messageOf } from '../support/errors.js';
import { tryLockFile } from '../support/libc.js';

/**
 * Creates the directory and locks it. The lock lasts until release() is called or the process ends, even by a crash.
 */
export function lockStateDir(dir: string): { release(): void } {
  const fd = openLockFile(dir);
  if (!tryLockFile(fd)) {
    const holder = /^\d+/.exec(readFileSync(fd, 'utf8'))?.[0];
    closeSync(fd);
    throw new InputError(
      `the state directory ${dir} is in use by another altod${holder ? ` (process ${holder})` : ''}: ` +
        'stop that one, or give this one its own --state-dir',
    );
  }
  try {
    ftruncateSync(fd);
    writeSync(fd, `${process.pid}\n`, 0);
  } catch {
    // The process ID only improves the message above, and a full disk must not prevent a start.
  }
  return { release: () => closeSync(fd) };
}

function openLockFile(dir: string): number {
  try {
    mkdirSync(dir, { recursive: true, mode: PRIVATE_DIR_MODE });
    return openSync(join(dir, 'lock'), constants.O_RDWR | constants.O_CREAT, PRIVATE_FILE_MODE);
  } catch (error) {
    throw new InputError(`cannot use ${dir} as the state directory: ${messageOf(error)}`, { cause: error });
  }
}
