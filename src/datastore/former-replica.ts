// Keeps a replica's state directory from being started without etcd. Its configuration is not under "revisions", so
// it would become an empty server, or one with the configuration from before it joined the cluster.
import { existsSync } from 'node:fs';
import { readFile, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, codeOf } from '../support/errors.js';
import type { RevisionInfo } from './datastore.js';
import { decodeInfo } from './record.js';
import { CorruptDataError, padNumber } from './store.js';

export const COPY_FILE = 'etcd-copy.json';
export const UNDO_FILE = 'etcd-undo.json';

/** Throws an InputError that says how to go on, unless the directory has been used alone since it was a replica's. */
export async function refuseReplicaDirectory(stateDir: string): Promise<void> {
  const copyFile = join(stateDir, COPY_FILE);
  if (!existsSync(copyFile)) return;
  const copy = await readInfo(copyFile);
  const own = await newestOwnRevision(stateDir);
  if (own && (!copy || Date.parse(own.time) > Date.parse(copy.time))) return;
  const head = `the state directory ${stateDir} is that of a replica, and --etcd is missing. To join the cluster, add it.`;
  if (!copy)
    throw new InputError(`${head}\nIts copy ${COPY_FILE} is damaged: to run alone, restore another replica's.`);

  const undo = await readInfo(join(stateDir, UNDO_FILE));
  const move = (file: string, { number }: RevisionInfo) => `mv ${file} revisions/${padNumber(number)}.json`;
  const steps = [
    ...(own ? ['mv revisions revisions.old'] : []),
    'mkdir -p -m 700 revisions',
    ...(undo && undo.number !== copy.number ? [move(UNDO_FILE, undo)] : []),
    move(COPY_FILE, copy),
  ];
  const advice = `To run alone from its copy of revision ${copy.number}, do this in that directory, as its owner:`;
  throw new InputError([`${head}\n${advice}`, ...steps].join('\n  '));
}

async function newestOwnRevision(stateDir: string): Promise<RevisionInfo | undefined> {
  const dir = join(stateDir, 'revisions');
  const names = existsSync(dir) ? await readdir(dir) : [];
  const records = names.filter(name => /^\d{10}\.json$/.test(name));
  for (const name of records.sort().reverse()) {
    const info = await readInfo(join(dir, name));
    if (info) return info;
  }
  return undefined;
}

/** Returns undefined if the file is missing or damaged. */
async function readInfo(file: string): Promise<RevisionInfo | undefined> {
  try {
    return decodeInfo(await readFile(file), file);
  } catch (error) {
    if (error instanceof CorruptDataError || codeOf(error) === 'ENOENT' || codeOf(error) === 'EIO') return undefined;
    throw error;
  }
}
