// The edits behind "altod client". Each changes a copy of the stored server in place, and they keep to two rules:
// a grant reaches no other client, and a removal opens no resource.
import type { AuthClientConfig, ResourceConfig, RoleConfig, UsersUserConfig } from '../../model/config-types.js';
import { InputError, quote } from '../../support/errors.js';
import { ALTO_REALM, userHash } from '../../support/http-digest.js';
import { spellingHint } from '../../support/spelling.js';
import {
  deniesByDefault,
  findClients,
  findUser,
  requireClientName,
  userIdOf,
  usernameOf,
  userOf,
  usersOf,
  type Server,
} from './accounts.js';

/** The role without clients that keeps a resource closed once its last client is gone. */
const PLACEHOLDER_ROLE = 'nobody';

/** The resources of these ids, and the network maps that they use. */
export function resourcesToGrant(server: Server, ids: string[]): ResourceConfig[] {
  const byId = new Map(server.resource?.map(entry => [entry['resource-id'], entry]));
  const granted = ids.flatMap(id => {
    const entry = byId.get(id);
    if (!entry) throw new InputError(`there is no resource ${quote(id)}${spellingHint(id, byId.keys())}`);
    // An update service needs none of its dependencies: it offers a client those that the client may read.
    const used = entry['alto-update-params'] ? [] : (entry.dependency ?? []);
    return [entry, ...used.flatMap(other => byId.get(other) ?? []).filter(other => other['alto-networkmap-params'])];
  });
  return [...new Set(granted)];
}

/** Returns the client of this name, and makes it and its user if need be. A new user has no password yet. */
export function ensureClient(server: Server, name: string): AuthClientConfig {
  const [found, ...others] = findClients(server, name);
  if (others.length > 0) {
    const ids = [found, ...others].map(client => quote(client['client-id'])).join(', ');
    throw new InputError(`several clients log in as ${quote(name)}; name one of them: ${ids}`);
  }
  if (found && (userIdOf(found) !== undefined || found['tls-auth-client'])) return found;
  const client = found ?? { 'client-id': name };
  const user = findUser(server, name) ?? addUser(server, name);
  client[server.listen?.https ? 'https-auth-client' : 'http-auth-client'] = { 'user-id': user['user-id'] };
  if (!found) (server['auth-client'] ??= []).push(client);
  return client;
}

function addUser({ listen }: Server, name: string): UsersUserConfig {
  const listener = listen?.https ?? listen?.http;
  if (!listener) throw new InputError('there is no ALTO listener that a client could log in to: configure "listen"');
  if (name === '' || name.includes(':'))
    throw new InputError(`${quote(name)} cannot be a login: it must not be empty or have a colon (RFC 7617 §2)`);
  const parameters = (listener['http-server-parameters'] ??= {});
  const authentication = (parameters['client-authentication'] ??= {});
  const users = (authentication.users ??= {});
  const user = { 'user-id': name, basic: { username: name } };
  (users.user ??= []).push(user);
  return user;
}

/** Admits a client to resources, through a role that no other client has. */
export function grant(server: Server, clientId: string, resources: ResourceConfig[]): void {
  const role = ensureRole(server, clientId, [clientId]);
  for (const entry of resources) {
    const accepted = entry['accepted-role'] ?? [];
    const kept = accepted.filter(name => !isPlaceholder(server, name));
    entry['accepted-role'] = kept.includes(role) ? kept : [...kept, role];
  }
}

/** The user whose password this name stands for. */
export function requireUser(server: Server, name: string): UsersUserConfig {
  requireClientName(server, name);
  const [client] = findClients(server, name);
  const user = client ? userOf(server, client) : findUser(server, name);
  if (!user) throw new InputError(`the client ${quote(name)} has no password: it does not log in as a user`);
  return user;
}

/** A new password: hashed for Basic, or as it is for Digest, whose hashes depend on the user's name. */
export type NewPassword = { scheme: 'basic'; hash: string } | { scheme: 'digest'; password: string };

/** Sets the password, and with it the scheme. A user of Digest that has only SHA-256 is not given MD5. */
export function setPassword(user: UsersUserConfig, fresh: NewPassword): void {
  const username = usernameOf(user) ?? user['user-id'];
  const old = user['altod-listener:digest'];
  delete user.basic;
  delete user['altod-listener:digest'];
  if (fresh.scheme === 'basic') {
    user.basic = { username, password: { 'hashed-password': fresh.hash } };
    return;
  }
  const keepsMd5Off = old?.['sha-256-hash'] !== undefined && old['md5-hash'] === undefined;
  user['altod-listener:digest'] = {
    username,
    ...(!keepsMd5Off && { 'md5-hash': userHash('MD5', username, ALTO_REALM, fresh.password) }),
    'sha-256-hash': userHash('SHA-256', username, ALTO_REALM, fresh.password),
  };
}

/** Removes a client with its own role, and its user unless another client has that too. Shared roles stay. */
export function removeClient(server: Server, name: string): void {
  requireClientName(server, name);
  const clients = findClients(server, name);
  const userIds = clients.length > 0 ? clients.map(userIdOf) : [findUser(server, name)?.['user-id']];
  removeWhere(server['auth-client'], client => clients.includes(client));
  for (const { 'client-id': id } of clients) {
    for (const role of server.role?.filter(each => isRoleOf(each, id, [id])) ?? []) removeRole(server, role);
    for (const role of server.role ?? []) removeWhere(role.client, member => member === id);
  }
  const inUse = new Set(server['auth-client']?.map(userIdOf));
  removeWhere(usersOf(server), ({ 'user-id': id }) => userIds.includes(id) && !inUse.has(id));
}

function removeRole(server: Server, role: RoleConfig): void {
  removeWhere(server.role, other => other === role);
  for (const { 'accepted-role': accepted } of server.resource ?? []) {
    if (!accepted?.includes(role['role-name'])) continue;
    removeWhere(accepted, name => name === role['role-name']);
    if (accepted.length === 0 && !deniesByDefault(server)) accepted.push(ensureRole(server, PLACEHOLDER_ROLE, []));
  }
}

/** Returns the name of a role that has just these clients: `base`, or `base-2` and so on where that is taken. */
function ensureRole(server: Server, base: string, clients: string[]): string {
  const roles = (server.role ??= []);
  const existing = roles.find(role => isRoleOf(role, base, clients));
  if (existing) return existing['role-name'];
  const taken = new Set(roles.map(role => role['role-name']));
  let name = base;
  for (let number = 2; taken.has(name); number++) name = `${base}-${number}`;
  roles.push({ 'role-name': name, client: clients });
  return name;
}

/** Whether `ensureRole` could have made this role. */
function isRoleOf({ 'role-name': name, client = [] }: RoleConfig, base: string, clients: string[]): boolean {
  const hasName = name === base || name.replace(/-\d+$/, '') === base;
  return hasName && client.length === clients.length && clients.every(id => client.includes(id));
}

function isPlaceholder(server: Server, name: string): boolean {
  return server.role?.some(role => role['role-name'] === name && isRoleOf(role, PLACEHOLDER_ROLE, [])) ?? false;
}

function removeWhere<T>(list: T[] | undefined, isRemoved: (item: T) => boolean): void {
  for (let at = (list?.length ?? 0) - 1; list && at >= 0; at--) if (isRemoved(list[at])) list.splice(at, 1);
}
