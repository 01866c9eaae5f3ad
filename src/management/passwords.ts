// Hashes the cleartext passwords in a configuration before it is stored (RFC 7317 §5).
import { checkHash, hashPassword, verifyPassword } from '../support/crypt.js';
import { InputError } from '../support/errors.js';
import { getAt, replaceAt } from '../yang/edit.js';
import { DataError } from '../yang/error.js';
import { formatPath, type Path } from '../yang/path.js';
import { isCryptHash, type Schema } from '../yang/schema.js';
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
