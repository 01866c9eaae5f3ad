import { hashPassword } from '../../support/crypt.js';
import { InputError } from '../../support/errors.js';
import { merge, report } from '../remote/commit.js';
import { ADMIN } from '../remote/connection.js';
import type { Daemon } from '../remote/daemon.js';
import type { CommitFlags, OutputFlags } from '../remote/options.js';
import { askSecret, firstLineOf, print, printJson, readInput } from '../remote/terminal.js';

/** The password is hashed here, and never leaves this process. */
export async function passwd(daemon: Daemon, name: string, flags: CommitFlags): Promise<void> {
  if (name === ADMIN) {
    throw new InputError(
      `name another user: the daemon reads the password of ${ADMIN} at its start, ` +
        'from ALTOD_ADMIN_PASSWORD or else from admin-password in the state directory',
    );
  }
  const user = [{ name, 'hashed-password': await newHash() }];
  await report(daemon, await merge(daemon, { 'altod-system:system': { user } }, flags), flags);
}

export async function printHash({ json }: OutputFlags): Promise<void> {
  const hash = await newHash();
  if (json) printJson({ 'hashed-password': hash });
  else print(hash);
}

async function newHash(): Promise<string> {
  const { isTTY } = process.stdin;
  const password = isTTY ? await askSecret('New password: ') : firstLineOf((await readInput('-')).bytes);
  if (password === '') throw new InputError('the password is empty');
  if (isTTY && password !== (await askSecret('The same again: '))) throw new InputError('the two passwords differ');
  return hashPassword(password);
}
