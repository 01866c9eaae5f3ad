// Binds an address that overlaps one of the listener's own, such as 0.0.0.0 beside 127.0.0.1, which Node cannot do.
// SO_REUSEPORT is on only for the moment of each call, so that no other program can share the port.
import { closeSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import type { HostPort } from '../../support/host-port.js';
import { DARWIN, checked, duplicateFd, libc } from '../../support/libc.js';

type Option = [level: number, name: number];

const [AF_INET, AF_INET6, SOCK_STREAM] = [2, DARWIN ? 30 : 10, 1];
const SO_REUSEADDR: Option = DARWIN ? [0xffff, 4] : [1, 2];
const SO_REUSEPORT: Option = DARWIN ? [0xffff, 0x200] : [1, 15];
const IPV6_V6ONLY: Option = [41, DARWIN ? 27 : 26];
/** Until a serving thread sets its own. */
const ACCEPT_QUEUE = 511;

/** Gives a socket that holds the address but takes no connections. `own` are the listening sockets in its way. */
export function reserveAddress(address: HostPort & { ipv6Only: boolean }, own: number[]): number {
  const family = isIPv4(address.host) ? AF_INET : AF_INET6;
  const fd = checked(libc().socket(family, SOCK_STREAM, 0) as number, 'socket');
  try {
    if (family === AF_INET6) setOption(fd, IPV6_V6ONLY, address.ipv6Only);
    const name = socketAddress(family, address);
    sharing(fd, own, () => checked(libc().bind(fd, name, name.length) as number, 'bind'));
    // With it, another program could bind the address for as long as this socket does not listen.
    setOption(fd, SO_REUSEADDR, false);
    return duplicateFd(fd);
  } finally {
    closeSync(fd);
  }
}

export function openReserved(fd: number, own: number[]): void {
  sharing(fd, own, () => checked(libc().listen(fd, ACCEPT_QUEUE) as number, 'listen'));
}

function sharing(fd: number, own: number[], call: () => void): void {
  const share = (on: boolean) => [fd, ...own].forEach(socket => setOption(socket, SO_REUSEPORT, on));
  setOption(fd, SO_REUSEADDR, true);
  share(true);
  try {
    call();
  } finally {
    share(false);
  }
}

function setOption(fd: number, [level, name]: Option, on: boolean): void {
  checked(libc().setsockopt(fd, level, name, Int32Array.of(Number(on)), 4) as number, 'setsockopt');
}

/** A sockaddr_in or a sockaddr_in6. */
function socketAddress(family: number, { host, port }: HostPort): Buffer {
  const [ip, zone] = host.split('%');
  const bytes = Buffer.from(new ArrayBuffer(family === AF_INET ? 16 : 28));
  bytes.set(DARWIN ? [bytes.length, family] : new Uint8Array(Uint16Array.of(family).buffer));
  bytes.writeUInt16BE(port, 2);
  if (libc().inet_pton(family, ip, bytes.subarray(family === AF_INET ? 4 : 8)) !== 1) {
    throw new Error('this is not an IP address');
  }
  if (zone) new Uint32Array(bytes.buffer)[6] = Number(zone) || (libc().if_nametoindex(zone) as number);
  return bytes;
}
