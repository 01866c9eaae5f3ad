// From users, auth-clients and roles to the listener's access rules.
import type { AccessSettings, AuthClient } from '../alto/listener/settings.js';
import type { AltoServerConfig } from '../model/config-types.js';
import { checkHash } from '../support/crypt.js';
import { quote } from '../support/errors.js';
import { literal } from '../yang/path.js';
import { checkedAt, invalid, type Stack } from './listener-stack.js';
import { planTrust } from './listener-tls.js';

export function planAccess(server: AltoServerConfig, stack: Stack): AccessSettings {
  const { hashes, usernames } = planUsers(stack);
  const clients = new Map<string, AuthClient>();
  for (const entry of server['auth-client'] ?? []) {
    const userId = (entry['http-auth-client'] ?? entry['https-auth-client'])?.['user-id'];
    clients.set(entry['client-id'], {
      user: userId === undefined ? undefined : usernames.get(userId),
      authority: entry['tls-auth-client']?.['ca-cert']?.inline,
      pinned: entry['tls-auth-client']?.['ee-cert']?.inline,
      roles: [],
    });
  }
  for (const role of server.role ?? [])
    for (const id of role.client ?? []) clients.get(id)!.roles.push(role['role-name']);
  return { hashes, ...planTrust(stack), clients: [...clients.values()] };
}

/** `usernames` is by user-id. A user without a password has no hash, and so cannot log in. */
function planUsers(stack: Stack): { hashes: Map<string, string>; usernames: Map<string, string> } {
  const [hashes, usernames, taken] = [new Map<string, string>(), new Map<string, string>(), new Set<string>()];
  for (const { 'user-id': id, basic } of stack['http-server-parameters']?.['client-authentication']?.users?.user ??
    []) {
    const path = `${stack.path}/http-server-parameters/client-authentication/users/user[user-id=${literal(id)}]/basic`;
    const username = basic?.username;
    if (username === undefined) throw invalid(path, `the user ${quote(id)} needs a username to log in with`);
    if (username.includes(':')) throw invalid(`${path}/username`, 'a username cannot have a colon (RFC 7617 §2)');
    if (taken.has(username)) throw invalid(`${path}/username`, `two users have the username ${quote(username)}`);
    taken.add(username);
    usernames.set(id, username);
    const hash = basic?.password?.['hashed-password'];
    if (hash === undefined) continue;
    checkedAt(`${path}/password/hashed-password`, () => checkHash(hash));
    hashes.set(username, hash);
  }
  return { hashes, usernames };
}
