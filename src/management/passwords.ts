// The passwords of management: those in a configuration, which are hashed before it is stored (RFC 7317 §5), and
// that of the user admin.
import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { checkHash, hashPassword, verifyPassword } from '../support/crypt.js';
import { writeDurably } from '../support/durable-files.js';
import { InputError, codeOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { environmentText } from '../support/text.js';
import { replaceAt } from '../yang/edit.js';
import { DataError } from '../yang/error.js';
import { isCryptHash, type Schema } from '../yang/schema.js';
import { formatPath, getAt, type Path } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import { subtreeOf, subtreeTest } from '../yang/walk.js';

const CLEARTEXT = '$0$';

const holdsPassword = subtreeTest(node => isCryptHash(node.type));

/** Takes a normalized tree. A password that matches its hash in "previous" keeps that hash, so it is not a change. */
export async function hashPasswords(schema: Schema, tree: Tree, previous: Tree = {}): Promise<Tree> {
  let result = tree;
  for (const { node, path, value } of subtreeOf({ node: schema.root, path: [], value: tree }, holdsPassword)) {
    if (node.kind !== 'leaf' || typeof value !== 'string') continue;
    checkPasswordValue(value, path);
    if (!value.startsWith(CLEARTEXT)) continue;
    const password = value.slice(CLEARTEXT.length);
    const old = getAt(previous, path);
    const unchanged = typeof old === 'string' && !old.startsWith(CLEARTEXT) && (await verifyPassword(password, old));
    result = replaceAt(result, path, unchanged ? old : await hashPassword(password));
  }
  return result;
}

function checkPasswordValue(value: string, path: Path): void {
  try {
    // An empty password most likely comes from a shell or template variable that was not set.
    if (value === CLEARTEXT) throw new InputError('the password is empty');
    checkHash(value);
  } catch (error) {
    throw error instanceof InputError
      ? new DataError('invalid-value', error.message, { path: formatPath(path) })
      : error;
  }
}

/** Gives ALTOD_ADMIN_PASSWORD if it is set. Otherwise it reads the password file, which the first start creates. */
export async function adminPassword(stateDir: string, log: Log): Promise<string> {
  const given = environmentText('ALTOD_ADMIN_PASSWORD');
  if (given) return given;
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
