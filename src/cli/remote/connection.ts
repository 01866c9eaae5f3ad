// Works out the daemon's URL and the credentials for it, from the flags, the environment and the state directory.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import type { HttpAccess } from '../../client/http.js';
import { InputError, codeOf, messageOf } from '../../support/errors.js';
import { readNamedFile } from '../../support/files.js';
import { formatHostPort, isLoopback, reachableHost } from '../../support/host-port.js';
import { environmentText } from '../../support/text.js';
import { DEFAULT_MANAGE } from '../options.js';
import { askSecret, firstLineOf, warn } from '../terminal.js';
import type { ConnectionFlags } from './command.js';

export const ADMIN = 'admin';
const MAX_ANSWER_BYTES = 500 * 2 ** 20;

export interface Connection {
  /** The URL of the management listener, without a trailing slash. */
  base: string;
  access: HttpAccess & { username: string };
}

export async function connectionOf(command: Command): Promise<Connection> {
  const flags = command.opts<ConnectionFlags>();
  const recorded = await readState(flags, 'management-url');
  const url = parseUrl(addressOf(command, recorded));
  const local = isLoopback(url.hostname.replace(/^\[|\]$/g, ''));
  if (!local && url.protocol === 'http:') warn(`the password goes to ${url.host} unencrypted`);
  // Do not send the local daemon's password to another host, unless the operator named the state directory explicitly.
  const mayUseStoredPassword =
    local || url.origin === recorded || command.getOptionValueSource('stateDir') !== 'default';
  return {
    base: url.origin + url.pathname.replace(/\/(restconf\/?)?$/, ''),
    access: {
      username: flags.user,
      password: await passwordOf(flags, mayUseStoredPassword),
      ca: flags.ca === undefined ? undefined : await readNamedFile(flags.ca),
      timeoutMs: flags.timeout * 1000,
      maxBytes: MAX_ANSWER_BYTES,
    },
  };
}

/** Tells whether a daemon's address is known, from a flag or from the state directory. */
export async function hasDaemonAddress(command: Command): Promise<boolean> {
  const flags = command.opts<ConnectionFlags>();
  return Boolean(flags.url ?? flags.manage ?? (await readState(flags, 'management-url').catch(() => undefined)));
}

/** Chooses among --url, --manage and --state-dir. Any of them on the command line beats any in the environment. */
function addressOf(command: Command, recorded: string | undefined): string {
  const { url, manage, stateDir, ca } = command.opts<ConnectionFlags>();
  const from = (source: string) =>
    ['url', 'manage', 'stateDir'].find(name => command.getOptionValueSource(name) === source);
  const chosen = from('cli') ?? from('env');
  if (chosen === 'url' && url !== undefined) return url;
  if (chosen === 'manage' && manage) {
    const { host, port } = manage;
    const address = formatHostPort({ host: reachableHost(host), port });
    if (recorded?.endsWith(`//${address}`)) return recorded;
    return `${ca || !isLoopback(reachableHost(host)) ? 'https' : 'http'}://${address}`;
  }
  if (recorded || !chosen) return recorded ?? `http://${DEFAULT_MANAGE}`;
  throw new InputError(`no daemon runs on the state directory ${stateDir}: start "altod serve", or give --url`);
}

function parseUrl(text: string): URL {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw new InputError('the URL of the daemon must be like https://alto.example.net:8080');
  }
  const url = new URL(text);
  if (url.username || url.password) throw new InputError('the URL cannot hold a login: use --user and ALTOD_PASSWORD');
  return url;
}

async function passwordOf(flags: ConnectionFlags, mayUseStoredPassword: boolean): Promise<string> {
  const { user, passwordFile, stateDir } = flags;
  if (passwordFile !== undefined) return firstLineOf(await readNamedFile(passwordFile));
  let password = environmentText('ALTOD_PASSWORD');
  if (user === ADMIN) password ||= environmentText('ALTOD_ADMIN_PASSWORD');
  if (user === ADMIN && mayUseStoredPassword) password ||= await readState(flags, 'admin-password');
  if (password) return password;
  if (process.stdin.isTTY) return askSecret(`Password of ${user}: `);
  const more = user === ADMIN && mayUseStoredPassword ? `; ${stateDir} has none, so --state-dir may be missing` : '';
  throw new InputError(`${user} needs a password: set ALTOD_PASSWORD or give --password-file${more}`);
}

async function readState({ stateDir, url, manage }: ConnectionFlags, name: string): Promise<string | undefined> {
  try {
    return (await readFile(join(stateDir, name), 'utf8')).trim() || undefined;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || url || manage) return undefined;
    throw new InputError(
      `cannot read the state directory: ${messageOf(error)}; run as the daemon's user, or give --url`,
    );
  }
}
