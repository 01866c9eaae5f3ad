// The state directory: private, used by one daemon at a time, and written so that a crash leaves no half of a file.
import { closeSync, constants, ftruncateSync, mkdirSync, openSync, readFileSync, writeSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { InputError, messageOf } from '../support/errors.js';
import { tryLockFile } from '../support/libc.js';

export const [PRIVATE_DIR, PRIVATE_FILE] = [0o700, 0o600];
export const UNFINISHED = '.tmp';

/** Creates the directory and claims it until release is called or the process ends, however it ends. */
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
    // The number only improves the message above, and a full disk must not prevent a start.
  }
  return { release: () => closeSync(fd) };
}

function openLockFile(dir: string): number {
  try {
    mkdirSync(dir, { recursive: true, mode: PRIVATE_DIR });
    return openSync(join(dir, 'lock'), constants.O_RDWR | constants.O_CREAT, PRIVATE_FILE);
  } catch (error) {
    throw new InputError(`cannot use ${dir} as the state directory: ${messageOf(error)}`, { cause: error });
  }
}

/** After a crash at any moment the file is whole: the old one, or the new one. Once this resolves, the new one. */
export async function writeDurably(path: string, content: string): Promise<void> {
  const unfinished = path + UNFINISHED;
  try {
    const file = await open(unfinished, 'w', PRIVATE_FILE);
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(unfinished, path);
  } catch (error) {
    await rm(unfinished, { force: true }).catch(() => {});
    throw error;
  }
  await syncDir(dirname(path));
}

export async function syncDir(path: string): Promise<void> {
  const dir = await open(path, 'r');
  await dir.sync().finally(() => dir.close());
}
