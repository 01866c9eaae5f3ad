// "altod client": gives a partner resources, lists who may read what, changes a password, and takes it all away.
import { quote } from '../../support/errors.js';
import type { Tree } from '../../yang/tree.js';
import { newHash } from '../operator/modify.js';
import type { DaemonClient, StoredConfig } from '../remote/client.js';
import type { CommitFlags, OutputFlags } from '../remote/command.js';
import { reportCommit, updateConfig } from '../remote/commit.js';
import { formatTable, print, printJson, printable, warn } from '../terminal.js';
import type { Warning } from '../warnings.js';
import { deniesByDefault, openResources, serverOf, summarizeClients, userOf, type Server } from './accounts.js';
import { ensureClient, grant, removeClient, requireUser, resourcesToGrant, setPassword } from './edits.js';

export interface AddFlags extends CommitFlags {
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
  const hash = user && !user.basic?.password ? await newHash() : undefined;
  const edit = (server: Server) => {
    const client = ensureClient(server, name);
    if (hash !== undefined) setPassword(requireUser(server, client['client-id']), hash);
    grant(server, client['client-id'], resourcesToGrant(server, flags.resource));
  };
  const message = `it was open to everyone, and is now only for ${quote(name)}`;
  const closed = granted.filter(id => wasOpen.includes(id)).map(id => ({ 'resource-id': id, message }));
  await commit(daemon, stored, edit, flags, closed);
  if (!user) warn(`${quote(name)} is known by its certificate, so no password was read`);
  else if (hash === undefined) warn(`${quote(name)} keeps its password; "altod client passwd" changes it`);
  else if (!trial.listen?.https) warn('the ALTO listener has no TLS, so the client will send its password unencrypted');
}

export async function passwd(daemon: DaemonClient, name: string, flags: CommitFlags): Promise<void> {
  const stored = await daemon.readConfig();
  requireUser(serverOf(stored.config), name);
  const hash = await newHash();
  await commit(daemon, stored, server => setPassword(requireUser(server, name), hash), flags);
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
  const rows = clients.map(({ name, username, certificate, roles, resources }) => {
    const credentials = [
      ...(username === undefined ? [] : [`password of ${username}`]),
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
