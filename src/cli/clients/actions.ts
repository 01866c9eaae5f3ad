// "altod client": gives a partner resources, lists who may read what, changes a password, and takes it all away.
import type { Warning } from '../../model/warnings.js';
import { hashPassword } from '../../support/crypt.js';
import { InputError, quote } from '../../support/errors.js';
import { printable } from '../../support/printable.js';
import type { Tree } from '../../yang/tree.js';
import { newPassword } from '../operator/modify.js';
import type { DaemonClient, StoredConfig } from '../remote/client.js';
import type { CommitFlags, OutputFlags } from '../remote/command.js';
import { reportCommit, updateConfig } from '../remote/commit.js';
import { formatTable, print, printJson, warn } from '../terminal.js';
import {
  deniesByDefault,
  openResources,
  schemeOf,
  serverOf,
  summarizeClients,
  userOf,
  type AuthScheme,
  type Server,
} from './accounts.js';
import {
  ensureClient,
  grant,
  removeClient,
  requireUser,
  resourcesToGrant,
  setPassword,
  type NewPassword,
} from './edits.js';

export interface PasswdFlags extends CommitFlags {
  auth?: AuthScheme;
}

export interface AddFlags extends PasswdFlags {
  resource: string[];
}

/** Makes a client and grants it resources. A client that exists gets the resources too, and keeps its password. */
export async function add(daemon: DaemonClient, name: string, flags: AddFlags): Promise<void> {
  const stored = await daemon.readConfig();
  // A trial on a copy finds every mistake before the password is asked for.
  const trial = structuredClone(serverOf(stored.config));
  const wasOpen = openResources(trial);
  const granted = resourcesToGrant(trial, flags.resource).map(entry => entry['resource-id']);
  const user = userOf(trial, ensureClient(trial, name));
  // The hashes of Digest are hidden from most management users, so such a user is taken to have a password.
  const needsPassword = user !== undefined && !user.basic?.password && schemeOf(user) === 'basic';
  if (flags.auth && !needsPassword && flags.auth !== (user && schemeOf(user))) {
    const advice = user ? `"altod client passwd --auth ${flags.auth}" changes that` : 'it is known by its certificate';
    throw new InputError(`${quote(name)} exists, and does not log in by ${flags.auth}: ${advice}`);
  }
  const password = needsPassword ? await readPassword(flags.auth ?? 'basic') : undefined;
  const edit = (server: Server) => {
    const client = ensureClient(server, name);
    if (password) setPassword(requireUser(server, client['client-id']), password);
    grant(server, client['client-id'], resourcesToGrant(server, flags.resource));
  };
  const message = `it was open to everyone, and is now only for ${quote(name)}`;
  const closed = granted.filter(id => wasOpen.includes(id)).map(id => ({ 'resource-id': id, message }));
  await commit(daemon, stored, edit, flags, closed);
  if (!user) warn(`${quote(name)} is known by its certificate, so no password was read`);
  else if (!password) warn(`${quote(name)} keeps its password; "altod client passwd" changes it`);
  else if (password.scheme === 'basic' && !trial.listen?.https)
    warn('the ALTO listener has no TLS, so the client will send its password unencrypted');
}

export async function passwd(daemon: DaemonClient, name: string, flags: PasswdFlags): Promise<void> {
  const stored = await daemon.readConfig();
  const user = requireUser(serverOf(stored.config), name);
  const password = await readPassword(flags.auth ?? schemeOf(user));
  await commit(daemon, stored, server => setPassword(requireUser(server, name), password), flags);
}

async function readPassword(scheme: AuthScheme): Promise<NewPassword> {
  const password = await newPassword();
  return scheme === 'basic' ? { scheme, hash: await hashPassword(password) } : { scheme, password };
}

export async function remove(daemon: DaemonClient, name: string, flags: CommitFlags): Promise<void> {
  await commit(daemon, await daemon.readConfig(), server => removeClient(server, name), flags);
}

export async function list(daemon: DaemonClient, { json }: OutputFlags): Promise<void> {
  const server = serverOf((await daemon.readConfig()).config);
  const clients = summarizeClients(server);
  const open = openResources(server);
  const readable = new Set([...open, ...clients.flatMap(({ resources }) => resources)]);
  const closed = (server.resource ?? []).map(entry => entry['resource-id']).filter(id => !readable.has(id));
  const defaultAccess = deniesByDefault(server) ? 'deny' : 'permit';
  if (json) return printJson({ 'default-access': defaultAccess, clients, open, closed });

  const join = (names: string[]) => names.join(', ') || undefined;
  const rows = clients.map(({ name, username, auth, certificate, roles, resources }) => {
    const credentials = [
      ...(username === undefined ? [] : [`password of ${username}${auth === 'digest' ? ' (Digest)' : ''}`]),
      ...(certificate ? ['certificate'] : []),
    ];
    return [name, credentials.join(' and ') || undefined, join(roles), join(resources)];
  });
  print(rows.length > 0 ? formatTable(['CLIENT', 'KNOWN BY', 'ROLES', 'MAY READ'], rows) : 'There are no clients.');
  print(printable(`Open to everyone: ${join(open) ?? 'nothing'} (default-access is ${defaultAccess})`));
  if (closed.length > 0) print(printable(`For nobody: ${join(closed)}`));
}

async function commit(
  daemon: DaemonClient,
  stored: StoredConfig,
  edit: (server: Server) => void,
  flags: CommitFlags,
  warnings?: Warning[],
): Promise<void> {
  const change = (config: Tree) => {
    const copy = structuredClone(config);
    edit(serverOf(copy));
    return copy;
  };
  await reportCommit(daemon, await updateConfig(daemon, stored, change, flags), flags, warnings);
}
