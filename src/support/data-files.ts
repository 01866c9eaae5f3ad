// Reads and watches the files that a configuration names. Reads are confined to the data directory, so that the right
// to edit the configuration does not give access to the rest of the file system.
import { constants } from 'node:fs';
import { open, readlink, realpath } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { InputError, codeOf } from './errors.js';
import { describeFileError, isTransient } from './files.js';
import { watchPath, type PathWatch } from './path-watch.js';

export interface DataDirs {
  dataDir: string;
  stateDir?: string;
}

/** Reads a regular file. Every failure is an InputError that starts with the path as it was configured. */
export async function readDataFile(dirs: DataDirs, path: string, maxBytes = 16 << 20): Promise<Buffer> {
  try {
    return await readConfined(dirs, path, maxBytes);
  } catch (error) {
    const where = codeOf(error) === 'ENOENT' ? ` in the data directory ${resolve(dirs.dataDir)}` : '';
    throw new InputError(`${path}: ${describeFileError(error)}${where}`, { cause: error });
  }
}

/**
 * Calls `changed` once the file has changed, appeared or disappeared, and writing has stopped. Start the watch before
 * the first read, so that no change is missed between the two.
 */
export function watchDataFile({ dataDir }: DataDirs, path: string, changed: () => void): PathWatch {
  return watchPath(resolve(dataDir, path), changed);
}

async function readConfined({ dataDir, stateDir }: DataDirs, path: string, maxBytes: number): Promise<Buffer> {
  const [data, state] = await Promise.all([realpath(dataDir), stateDir && realStateDir(stateDir)]);
  const confine = (real: string): string => {
    if (!isInside(data, real)) throw new Error(`it is outside the data directory ${resolve(dataDir)}`);
    if (state && isInside(resolve(state), real)) throw new Error('it is in the state directory, which is private');
    return real;
  };
  const named = resolve(dataDir, path);
  // Check the path before resolving it, so that the error does not reveal which files exist outside the directory.
  if (!isInside(resolve(dataDir), named)) confine(named);
  // Without O_NONBLOCK, opening a named pipe would wait for its writer.
  const file = await open(
    confine(await realpath(named)),
    constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK,
  );
  try {
    // A symbolic link may have changed since it was resolved. On Linux, check the file that was really opened.
    await readlink(`/proc/self/fd/${file.fd}`).then(confine, () => {});
    const stats = await file.stat();
    if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a directory' : 'it is not a regular file');
    if (stats.size > maxBytes) throw new Error(`its ${stats.size} bytes are more than the limit of ${maxBytes}`);
    return await file.readFile();
  } finally {
    await file.close();
  }
}

/** The directory need not exist yet. After a transient failure its real path is unknown, so nothing may be read. */
function realStateDir(stateDir: string): Promise<string> {
  return realpath(stateDir).catch((error: unknown) => {
    if (isTransient(error)) throw error;
    return stateDir;
  });
}

function isInside(directory: string, path: string): boolean {
  return path === directory || path.startsWith(directory.endsWith(sep) ? directory : directory + sep);
}
