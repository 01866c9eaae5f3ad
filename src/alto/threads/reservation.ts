// Binds an address that overlaps one of the listener's current ones, such as 0.0.0.0 beside 127.0.0.1. Node cannot do
// this, so libc is called. SO_REUSEPORT is on only during each call, so that no other program can share the port.
import { closeSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import type { HostPort } from '../../support/host-port.js';
import { DARWIN, checkSyscall, duplicateFd, libc } from '../../support/libc.js';

type SocketOption = [level: number, name: number];

const AF_INET = 2;
const AF_INET6 = DARWIN ? 30 : 10;
const SOCK_STREAM = 1;
const SO_REUSEADDR: SocketOption = DARWIN ? [0xffff, 4] : [1, 2];
const SO_REUSEPORT: SocketOption = DARWIN ? [0xffff, 0x200] : [1, 15];
const IPV6_V6ONLY: SocketOption = [41, DARWIN ? 27 : 26];
/** The length of the accept queue until a worker sets its own. */
const ACCEPT_QUEUE = 511;

/** Returns a socket that holds the address but does not listen yet. `own` lists our sockets that overlap it. */
export function reserveAddress(address: HostPort & { ipv6Only: boolean }, own: number[]): number {
  const family = isIPv4(address.host) ? AF_INET : AF_INET6;
  const fd = checkSyscall(libc().socket(family, SOCK_STREAM, 0) as number, 'socket');
  try {
    if (family === AF_INET6) setOption(fd, IPV6_V6ONLY, address.ipv6Only);
    const name = socketAddress(family, address);
    withReusePort(fd, own, () => checkSyscall(libc().bind(fd, name, name.length) as number, 'bind'));
    // With SO_REUSEADDR on, another program could bind the address for as long as this socket does not listen.
    setOption(fd, SO_REUSEADDR, false);
    return duplicateFd(fd);
  } finally {
    closeSync(fd);
  }
}

/** Makes a reserved socket listen. */
export function openReserved(fd: number, own: number[]): void {
  withReusePort(fd, own, () => checkSyscall(libc().listen(fd, ACCEPT_QUEUE) as number, 'listen'));
}

function withReusePort(fd: number, own: number[], call: () => void): void {
  const share = (on: boolean) => [fd, ...own].forEach(socket => setOption(socket, SO_REUSEPORT, on));
  setOption(fd, SO_REUSEADDR, true);
  share(true);
  try {
    call();
  } finally {
    share(false);
  }
}

function setOption(fd: number, [level, name]: SocketOption, on: boolean): void {
  checkSyscall(libc().setsockopt(fd, level, name, Int32Array.of(Number(on)), 4) as number, 'setsockopt');
}

/** Encodes the address as a sockaddr_in or a sockaddr_in6. */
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
