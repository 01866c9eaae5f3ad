// The listening sockets. The main thread owns them and never accepts, so they outlive any serving thread.
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { createServer, isIPv4, type AddressInfo } from 'node:net';
import { InputError, codeOf } from '../../support/errors.js';
import { formatHostPort, type HostPort } from '../../support/host-port.js';
import { duplicateFd } from '../../support/libc.js';
import { networkCause } from '../../support/network-cause.js';
import { isWildcard } from '../listener/settings.js';

/** An address as it is configured. */
export interface Bind extends HostPort {
  ipv6Only: boolean;
}

export interface BoundSocket extends HostPort {
  id: number;
  fd: number;
  bind: Bind;
}

/** The step from one set of sockets to the next. */
export interface Rebinding {
  kept: BoundSocket[];
  fresh: BoundSocket[];
  /** Addresses that can only be bound once the sockets in their way, which are on their way out, have closed. */
  deferred: Bind[];
  inTheWay: BoundSocket[];
}

let serial = 0;

export async function bindSocket(bind: Bind): Promise<BoundSocket> {
  const server = createServer();
  try {
    await once(server.listen(bind), 'listening');
    const { address: host, port } = server.address() as AddressInfo;
    const { fd } = (server as unknown as { _handle: { fd: number } })._handle;
    return { id: ++serial, fd: duplicateFd(fd), host, port, bind };
  } catch (error) {
    const cause = codeOf(error) === 'EACCES' ? 'this user may not bind that port (EACCES)' : networkCause(error);
    throw new InputError(`cannot listen on ${formatHostPort(bind)}: ${cause}`, { cause: error });
  } finally {
    server.close();
  }
}

export function closeSockets(sockets: BoundSocket[]): void {
  for (const { fd } of sockets) closeSync(fd);
}

/** "::" takes IPv4 too, unless an IPv4 address is listed for the same port. */
function bindOf({ host, port }: HostPort, all: HostPort[]): Bind {
  return { host, port, ipv6Only: host === '::' && all.some(other => other.port === port && isIPv4(other.host)) };
}

function isSame(one: Bind, other: Bind): boolean {
  return one.host === other.host && one.port === other.port && one.ipv6Only === other.ipv6Only;
}

/** Binds what it can, without disturbing the current sockets. */
export async function prepareSockets(current: BoundSocket[], addresses: HostPort[]): Promise<Rebinding> {
  const wanted = addresses.map(address => bindOf(address, addresses));
  const kept = current.filter(socket => wanted.some(bind => isSame(bind, socket.bind)));
  const step: Rebinding = { kept, fresh: [], deferred: [], inTheWay: [] };
  try {
    for (const bind of wanted.filter(bind => !kept.some(socket => isSame(bind, socket.bind)))) {
      const overlaps = ({ host, port }: HostPort) =>
        port === bind.port && (host === bind.host || isWildcard(host) || isWildcard(bind.host));
      const inTheWay = current.filter(socket => !kept.includes(socket) && overlaps(socket));
      try {
        step.fresh.push(await bindSocket(bind));
      } catch (error) {
        if (inTheWay.length === 0 || codeOf((error as Error).cause) !== 'EADDRINUSE') throw error;
        step.deferred.push(bind);
        step.inTheWay = [...new Set([...step.inTheWay, ...inTheWay])];
      }
    }
  } catch (error) {
    closeSockets(step.fresh);
    throw error;
  }
  return step;
}
