import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { InputError, codeOf, messageOf } from '../support/errors.js';
import { formatHostPort, reachableHost, type HostPort } from '../support/host-port.js';

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'another program has that port',
  EADDRNOTAVAIL: 'this machine does not have that address',
  EACCES: 'this user may not bind that port',
};

/** Binds the address of a flag, and gives the HOST:PORT at which this machine reaches it. */
export async function listen(server: Server, address: HostPort, flag: string): Promise<string> {
  try {
    await once(server.listen(address.port, address.host), 'listening');
  } catch (error) {
    const cause = CAUSES[codeOf(error) ?? ''] ?? messageOf(error);
    throw new InputError(`cannot listen on ${formatHostPort(address)} (${flag}): ${cause}`);
  }
  return formatHostPort({ host: reachableHost(address.host), port: (server.address() as AddressInfo).port });
}
