// Writes files that are whole after a crash. By default they are private to the daemon's user, as its state must be.
import { open, rename, rm, writeFile, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';

export const PRIVATE_DIR_MODE = 0o700;
export const PRIVATE_FILE_MODE = 0o600;
export const TEMP_SUFFIX = '.tmp';

interface WriteOptions {
  /** Where the content is written before the rename. It must be in the same folder. */
  temporary?: string;
  mode?: number;
  /** Gets the new file before anything is written to it. */
  prepare?(file: FileHandle): Promise<void>;
}

/** Replaces a file atomically: a crash leaves the old content or the new. Once this resolves, the new is on disk. */
export async function writeDurably(
  path: string,
  content: string | Uint8Array[],
  { temporary = path + TEMP_SUFFIX, mode = PRIVATE_FILE_MODE, prepare }: WriteOptions = {},
): Promise<void> {
  try {
    const file = await open(temporary, 'w', mode);
    try {
      await prepare?.(file);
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
