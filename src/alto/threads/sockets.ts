// The listening sockets. The main thread owns them and never accepts on them, so they outlive any worker.
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { createServer, isIPv4, type AddressInfo } from 'node:net';
import { InputError } from '../../support/errors.js';
import { formatHostPort, type HostPort } from '../../support/host-port.js';
import { duplicateFd } from '../../support/libc.js';
import type { Log } from '../../support/log.js';
import { describeBindError } from '../../support/network-errors.js';
import { isWildcard } from '../listener/settings.js';
import { openReserved, reserveAddress } from './reservation.js';

/** An address as it is configured. */
export interface Bind extends HostPort {
  ipv6Only: boolean;
}

export interface BoundSocket extends HostPort {
  id: number;
  fd: number;
  bind: Bind;
}

/** A prepared change from one set of sockets to the next. */
export interface Rebinding {
  kept: BoundSocket[];
  fresh: BoundSocket[];
  /** These overlap sockets that are about to close, so they start to listen only in `switchSockets`. */
  reserved: BoundSocket[];
  /** For each worker, its own descriptor of every new socket, by the socket's ID. */
  copies: Map<number, number>[];
}

let lastSocketId = 0;

async function bindSocket(bind: Bind): Promise<BoundSocket> {
  const server = createServer();
  try {
    await once(server.listen(bind), 'listening');
    const { address: host, port } = server.address() as AddressInfo;
    const { fd } = (server as unknown as { _handle: { fd: number } })._handle;
    return { id: ++lastSocketId, fd: duplicateFd(fd), host, port, bind };
  } finally {
    server.close();
  }
}

export function closeSockets(sockets: BoundSocket[]): void {
  for (const { fd } of sockets) closeSync(fd);
}

/** "::" accepts IPv4 too, unless an IPv4 address is listed for the same port. */
function bindOf({ host, port }: HostPort, all: HostPort[]): Bind {
  return { host, port, ipv6Only: host === '::' && all.some(other => other.port === port && isIPv4(other.host)) };
}

function isSame(one: Bind, other: Bind): boolean {
  return one.host === other.host && one.port === other.port && one.ipv6Only === other.ipv6Only;
}

function overlap(one: HostPort, other: HostPort): boolean {
  return one.port === other.port && (one.host === other.host || isWildcard(one.host) || isWildcard(other.host));
}

/** Binds every new address and takes the workers' descriptors for it, without disturbing the current sockets. */
export async function prepareSockets(
  current: BoundSocket[],
  addresses: HostPort[],
  workerCount: number,
): Promise<Rebinding> {
  const wanted = addresses.map(address => bindOf(address, addresses));
  const kept = current.filter(socket => wanted.some(bind => isSame(bind, socket.bind)));
  const copies = Array.from({ length: workerCount }, () => new Map<number, number>());
  const rebinding: Rebinding = { kept, fresh: [], reserved: [], copies };
  for (const bind of wanted.filter(bind => !kept.some(socket => isSame(bind, socket.bind)))) {
    const overlapping = current.filter(socket => !kept.includes(socket) && overlap(socket, bind)).map(({ fd }) => fd);
    try {
      const isFree = overlapping.length === 0;
      const socket = isFree
        ? await bindSocket(bind)
        : { id: ++lastSocketId, fd: reserveAddress(bind, overlapping), ...bind, bind };
      (isFree ? rebinding.fresh : rebinding.reserved).push(socket);
      for (const own of copies) own.set(socket.id, duplicateFd(socket.fd));
    } catch (error) {
      abandonSockets(rebinding);
      throw new InputError(`cannot listen on ${formatHostPort(bind)}: ${describeBindError(error)}`, { cause: error });
    }
  }
  return rebinding;
}

/** Closes all that a prepared change has opened. */
export function abandonSockets({ fresh, reserved, copies }: Rebinding): void {
  closeSockets([...fresh, ...reserved]);
  for (const own of copies) for (const fd of own.values()) closeSync(fd);
}

/** Applies a prepared change, and never throws. Returns the sockets that are now in use, and closes the others. */
export function switchSockets(current: BoundSocket[], { kept, fresh, reserved }: Rebinding, log: Log): BoundSocket[] {
  const leaving = current.filter(socket => !kept.includes(socket));
  const overlapping = (socket: BoundSocket) => leaving.filter(old => overlap(old, socket)).map(({ fd }) => fd);
  for (const socket of reserved) {
    try {
      openReserved(socket.fd, overlapping(socket));
    } catch (error) {
      // The address is still held, and each worker calls listen() on it again.
      log.error({ address: formatHostPort(socket), cause: describeBindError(error) }, 'a socket does not listen yet');
    }
  }
  closeSockets(leaving);
  return [...kept, ...fresh, ...reserved];
}
