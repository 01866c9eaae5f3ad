// The state directory. It is private to the daemon's user, locked by one daemon at a time, and written atomically.
import { closeSync, constants, ftruncateSync, mkdirSync, openSync, readFileSync, writeSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { InputError, messageOf } from '../support/errors.js';
import { tryLockFile } from '../support/libc.js';

export const PRIVATE_DIR_MODE = 0o700;
export const PRIVATE_FILE_MODE = 0o600;
export const TEMP_SUFFIX = '.tmp';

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

/** Replaces a file atomically: a crash leaves the old content or the new. Once this resolves, the new is on disk. */
export async function writeDurably(path: string, content: string): Promise<void> {
  const temporary = path + TEMP_SUFFIX;
  try {
    const file = await open(temporary, 'w', PRIVATE_FILE_MODE);
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw error;
  }
  await syncDir(dirname(path));
}

/** Flushes a directory, which makes the creation or renaming of its entries durable. */
export async function syncDir(path: string): Promise<void> {
  const dir = await open(path, 'r');
  await dir.sync().finally(() => dir.close());
}
