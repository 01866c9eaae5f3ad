// Writes the files of the state directory: private to the daemon's user, and whole after a crash.
import { open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';

export const PRIVATE_DIR_MODE = 0o700;
export const PRIVATE_FILE_MODE = 0o600;
export const TEMP_SUFFIX = '.tmp';

/** Replaces a file atomically: a crash leaves the old content or the new. Once this resolves, the new is on disk. */
export async function writeDurably(path: string, content: string | Uint8Array[]): Promise<void> {
  const temporary = path + TEMP_SUFFIX;
  try {
    const file = await open(temporary, 'w', PRIVATE_FILE_MODE);
    try {
      await writeFile(file, content);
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
