// Reads and watches the files that a configuration names. Reads are confined to the data directory, or for a secret
// to the secrets directory, so that the right to edit the configuration does not give access to other files.
import { isUtf8 } from 'node:buffer';
import { constants } from 'node:fs';
import { open, readlink, realpath } from 'node:fs/promises';
import { dirname, resolve, sep } from 'node:path';
import { InputError, codeOf, quote } from './errors.js';
import { describeFileError, isTransient } from './files.js';
import { watchPath, type PathWatch } from './path-watch.js';

export interface DataDirs {
  dataDir: string;
  stateDir?: string;
  secretsDir?: string;
}

interface Folder {
  /** What messages call it. */
  name: string;
  path: string;
}

export interface DatedFile {
  bytes: Buffer;
  /** In milliseconds since the Unix epoch. */
  modifiedAt: number;
}

const MAX_SECRET_BYTES = 64 << 10;

/** Reads a regular file. Every failure is an InputError that starts with the path as it was configured. */
export async function readDataFile(dirs: DataDirs, path: string, maxBytes = 16 << 20): Promise<Buffer> {
  return (await readDatedFile(dirs, path, maxBytes)).bytes;
}

/** Like `readDataFile`, and gives the time of the file as well. */
export async function readDatedFile(dirs: DataDirs, path: string, maxBytes = 16 << 20): Promise<DatedFile> {
  const folder = { name: 'data directory', path: dirs.dataDir };
  const privateFolders = { 'state directory': dirs.stateDir, 'secrets directory': dirs.secretsDir };
  try {
    return await readConfined(folder, privateFolders, path, maxBytes);
  } catch (error) {
    throw new InputError(`${path}: ${describeFailure(error, folder)}`, { cause: error });
  }
}

/**
 * Calls `changed` once the file has changed, appeared or disappeared, and writing has stopped. Start the watch before
 * the first read, so that no change is missed between the two.
 */
export function watchDataFile({ dataDir }: DataDirs, path: string, changed: () => void): PathWatch {
  return watchPath(resolve(dataDir, path), changed);
}

/** Reads a secret, less one final line break. No message repeats any of the file's content. */
export async function readSecretFile({ secretsDir, stateDir }: DataDirs, name: string): Promise<string> {
  const subject = `the secret file ${quote(name)}`;
  if (secretsDir === undefined) throw new InputError(`${subject} cannot be read: altod has no --secrets-dir`);
  const folder = { name: 'secrets directory', path: secretsDir };
  // The secrets may be kept in a folder of their own inside the state directory.
  const isNested = stateDir !== undefined && isInside(resolve(stateDir), dirname(resolve(secretsDir)));
  let bytes: Buffer;
  try {
    const privateFolders = { 'state directory': isNested ? undefined : stateDir };
    bytes = (await readConfined(folder, privateFolders, name, MAX_SECRET_BYTES)).bytes;
  } catch (error) {
    throw new InputError(`${subject}: ${describeFailure(error, folder)}`, { cause: error });
  }
  if (!isUtf8(bytes)) throw new InputError(`${subject} is not text in UTF-8`);
  // The decoder drops a byte order mark.
  const secret = new TextDecoder().decode(bytes).replace(/\r?\n$/, '');
  if (secret === '') throw new InputError(`${subject} is empty`);
  return secret;
}

function describeFailure(error: unknown, { name, path }: Folder): string {
  return describeFileError(error) + (codeOf(error) === 'ENOENT' ? ` in the ${name} ${resolve(path)}` : '');
}

/** Reads a file in the folder, unless it is in one of the private folders, which are keyed by their names. */
async function readConfined(
  folder: Folder,
  privateFolders: Record<string, string | undefined>,
  path: string,
  maxBytes: number,
): Promise<DatedFile> {
  const root = await realpath(folder.path);
  const excluded: Folder[] = [];
  for (const [name, dir] of Object.entries(privateFolders)) if (dir) excluded.push({ name, path: await realDir(dir) });
  const confine = (real: string): string => {
    if (!isInside(root, real)) throw new Error(`it is outside the ${folder.name} ${resolve(folder.path)}`);
    const entered = excluded.find(other => isInside(resolve(other.path), real));
    if (entered) throw new Error(`it is in the ${entered.name}, which is private`);
    return real;
  };
  const named = resolve(folder.path, path);
  // Check the path before resolving it, so that the error does not reveal which files exist outside the directory.
  if (!isInside(resolve(folder.path), named)) confine(named);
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
    return { bytes: await file.readFile(), modifiedAt: Math.floor(stats.mtimeMs) };
  } finally {
    await file.close();
  }
}

/** The directory need not exist yet. After a transient failure its real path is unknown, so nothing may be read. */
function realDir(dir: string): Promise<string> {
  return realpath(dir).catch((error: unknown) => {
    if (isTransient(error)) throw error;
    return dir;
  });
}

function isInside(directory: string, path: string): boolean {
  return path === directory || path.startsWith(directory.endsWith(sep) ? directory : directory + sep);
}
