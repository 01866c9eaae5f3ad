import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeDurably } from '../datastore/open.js';
import { codeOf } from '../support/errors.js';
import type { Log } from '../support/log.js';

/** ALTOD_ADMIN_PASSWORD, else the one in the state directory, which the first start makes. */
export async function adminPassword(stateDir: string, log: Log): Promise<string> {
  if (process.env.ALTOD_ADMIN_PASSWORD) return process.env.ALTOD_ADMIN_PASSWORD;
  const file = join(stateDir, 'admin-password');
  const stored = await readFile(file, 'utf8').catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return '';
    throw error;
  });
  if (stored.trim() !== '') return stored.trim();
  const password = randomBytes(18).toString('base64url');
  await writeDurably(file, `${password}\n`);
  log.info({ file }, 'made a password for the user admin');
  return password;
}
