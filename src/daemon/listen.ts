import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { InputError } from '../support/errors.js';
import { formatHostPort, reachableHost, type HostPort } from '../support/host-port.js';
import { describeBindError } from '../support/network-errors.js';

/** Binds the address of a flag, and gives the HOST:PORT at which this machine reaches it. */
export async function listen(server: Server, address: HostPort, flag: string): Promise<string> {
  try {
    await once(server.listen(address.port, address.host), 'listening');
  } catch (error) {
    throw new InputError(`cannot listen on ${formatHostPort(address)} (${flag}): ${describeBindError(error)}`);
  }
  return formatHostPort({ host: reachableHost(address.host), port: (server.address() as AddressInfo).port });
}
