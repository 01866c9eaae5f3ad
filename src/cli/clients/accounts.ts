// Reads the ALTO clients of a configuration: their users, their roles, and what those roles may read.
import type { AltoServerConfig, AuthClientConfig, Config, UsersUserConfig } from '../../model/config-types.js';
import { InputError, quote } from '../../support/errors.js';
import { spellingHint } from '../../support/spelling.js';
import type { Tree } from '../../yang/tree.js';

/** The ALTO server as it is stored: without defaults, and without what the user may not read. */
export type Server = Partial<AltoServerConfig>;

export type AuthScheme = 'basic' | 'digest';

/** One client, as "altod client list" shows it. */
export interface ClientSummary {
  name: string;
  username?: string;
  auth?: AuthScheme;
  certificate: boolean;
  roles: string[];
  /** The resources that its roles admit it to. It may read the open ones too. */
  resources: string[];
}

export function serverOf(config: Tree): Server {
  return (config as Config)['ietf-alto:alto']?.['alto-server'] ?? {};
}

export function usersOf({ listen }: Server): UsersUserConfig[] {
  return (listen?.https ?? listen?.http)?.['http-server-parameters']?.['client-authentication']?.users?.user ?? [];
}

export function schemeOf(user: UsersUserConfig): AuthScheme {
  return user['altod-listener:digest'] ? 'digest' : 'basic';
}

export function usernameOf(user: UsersUserConfig): string | undefined {
  return (user['altod-listener:digest'] ?? user.basic)?.username;
}

export function userIdOf(client: AuthClientConfig): string | undefined {
  return (client['http-auth-client'] ?? client['https-auth-client'])?.['user-id'];
}

export function userOf(server: Server, client: AuthClientConfig): UsersUserConfig | undefined {
  return usersOf(server).find(user => user['user-id'] === userIdOf(client));
}

/** In a configuration that was written by hand, a client, its user and its login can each have a name of their own. */
export function findUser(server: Server, name: string): UsersUserConfig | undefined {
  const users = usersOf(server);
  return users.find(user => usernameOf(user) === name) ?? users.find(user => user['user-id'] === name);
}

/** The auth-client of this name, or else those that log in as the user of this name. */
export function findClients(server: Server, name: string): AuthClientConfig[] {
  const clients = server['auth-client'] ?? [];
  const named = clients.filter(client => client['client-id'] === name);
  const user = findUser(server, name);
  return named.length > 0 || !user ? named : clients.filter(client => userIdOf(client) === user['user-id']);
}

export function isClientName(server: Server, name: string): boolean {
  return findClients(server, name).length > 0 || findUser(server, name) !== undefined;
}

export function requireClientName(server: Server, name: string): void {
  if (isClientName(server, name)) return;
  const names = [
    ...(server['auth-client'] ?? []).map(client => client['client-id']),
    ...usersOf(server).map(user => usernameOf(user) ?? user['user-id']),
  ];
  const hint = spellingHint(name, names) || '; "altod client list" shows those that there are';
  throw new InputError(`there is no ALTO client ${quote(name)}${hint}`);
}

export function deniesByDefault(server: Server): boolean {
  return server['altod-listener:default-access'] === 'deny';
}

/** The ids of the resources that anyone may read. */
export function openResources(server: Server): string[] {
  if (deniesByDefault(server)) return [];
  return (server.resource ?? []).filter(entry => !entry['accepted-role']?.length).map(entry => entry['resource-id']);
}

export function summarizeClients(server: Server): ClientSummary[] {
  return (server['auth-client'] ?? []).map(client => {
    const name = client['client-id'];
    const roles = (server.role ?? []).filter(role => role.client?.includes(name)).map(role => role['role-name']);
    const readable = (server.resource ?? []).filter(entry =>
      entry['accepted-role']?.some(role => roles.includes(role)),
    );
    const user = userOf(server, client);
    return {
      name,
      username: user && usernameOf(user),
      auth: user && schemeOf(user),
      certificate: client['tls-auth-client'] !== undefined,
      roles,
      resources: readable.map(entry => entry['resource-id']),
    };
  });
}
