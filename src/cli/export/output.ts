// Replaces the file of an export, and runs the command that tells its reader.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Stats } from 'node:fs';
import { access, constants, readFile, realpath, stat, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { writeDurably } from '../../support/durable-files.js';
import { InputError, codeOf, quote } from '../../support/errors.js';
import { describeFileError } from '../../support/files.js';

/** The umask narrows this, as it does for a file that the shell makes. */
const NEW_FILE_MODE = 0o666;

/** Finds the file behind any symbolic link, and throws if it could not be replaced. */
export async function locateOutput(output: string): Promise<{ path: string; existing?: Stats }> {
  let path = output;
  let existing: Stats | undefined;
  try {
    existing = await stat(output).catch(error => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));
    if (existing?.isFile()) path = await realpath(output);
    await access(dirname(path), constants.W_OK);
  } catch (error) {
    throw new InputError(`${output}: cannot write in its folder: ${describeFileError(error)}`);
  }
  if (existing && !existing.isFile()) throw new InputError(`${output}: it is not a regular file`);
  return { path, existing };
}

/** Replaces the file by rename, unless only its last `timestampBytes` would change. Returns whether it did. */
export async function replaceIfChanged(output: string, content: Buffer, timestampBytes = 0): Promise<boolean> {
  const { path, existing } = await locateOutput(output);
  const compared = (bytes: Buffer) => bytes.subarray(0, content.length - timestampBytes);
  try {
    if (existing?.size === content.length && compared(await readFile(path)).equals(compared(content))) return false;
    await writeDurably(path, [content], {
      // The name is hidden from a reader's "include *", and two exports to one file never share it.
      temporary: join(dirname(path), `.${basename(path)}.${randomUUID()}`),
      mode: existing?.mode ?? NEW_FILE_MODE,
      prepare: existing && (file => copyPermissions(existing, file)),
    });
  } catch (error) {
    throw new InputError(`${output}: ${describeFileError(error)}`);
  }
  return true;
}

/** The reader often runs as another user, and must be able to open the new file as it did the old one. */
async function copyPermissions({ uid, gid, mode }: Stats, file: FileHandle): Promise<void> {
  // Only root may give a file away, and other users may choose only among their own groups.
  await file.chown(process.getuid?.() === 0 ? uid : -1, gid).catch(() => {});
  await file.chmod(mode);
}

/** Runs a command in the shell. It throws if the command fails, or outlasts the time limit. */
export async function runCommand(command: string, timeoutSeconds: number): Promise<void> {
  const child = spawn(command, {
    shell: true,
    stdio: ['ignore', 'inherit', 'inherit'],
    env: { ...process.env, ALTOD_QUERY_PASSWORD: undefined },
    // In a process group of its own, the command can be ended together with the programs that it has started.
    detached: true,
  });
  let timedOut = false;
  const timer = setTimeout(() => {
    timedOut = true;
    process.kill(-child.pid!, 'SIGKILL');
  }, timeoutSeconds * 1000);
  const [status, signal] = await once(child, 'exit').finally(() => clearTimeout(timer));
  if (status === 0) return;
  const cause = timedOut ? `took more than ${timeoutSeconds} s` : `ended with ${signal ?? `status ${status}`}`;
  throw new InputError(`the command ${quote(command)} ${cause}`);
}
