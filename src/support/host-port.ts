import { BlockList, SocketAddress, isIP, isIPv6 } from 'node:net';
import { InputError, quote } from './errors.js';

export interface HostPort {
  /** An IPv6 address has no brackets here. */
  host: string;
  port: number;
}

/** "127.0.0.1:8080", "[::1]:8080" or "localhost:8080". */
export function parseHostPort(text: string): HostPort {
  const [, bracketed, plain, port] = /^(?:\[([^\]]+)\]|([^:[\]/\s]+)):(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new InputError(`${quote(text)} is not HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080`);
  }
  return { host: unmapIpv4(bracketed ?? plain), port: Number(port) };
}

export function formatHostPort({ host, port }: HostPort): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  const version = isIP(host);
  return version === 0 ? host === 'localhost' : LOOPBACK.check(host, version === 4 ? 'ipv4' : 'ipv6');
}

/** The address at which this machine reaches a socket that is bound to `host`. */
export function reachableHost(host: string): string {
  return host === '0.0.0.0' ? '127.0.0.1' : host === '::' ? '::1' : host;
}

/** A dual-stack socket reports an IPv4 peer as "::ffff:192.0.2.1" (RFC 4291 §2.5.5.2). This gives "192.0.2.1". */
export function unmapIpv4(address: string): string {
  if (!/ffff:/i.test(address) || !isIPv6(address)) return address;
  // People also write such an address in hexadecimal, or with its zeros.
  const canonical =
    address.includes('.') && address.startsWith('::ffff:')
      ? address
      : new SocketAddress({ address, family: 'ipv6' }).address;
  return /^::ffff:([\d.]+\.\d+)$/.exec(canonical)?.[1] ?? address;
}

/** The IP address in an entry of X-Forwarded-For, to which some gateways add a port or brackets. */
export function ipAddressIn(entry: string): string | undefined {
  return [entry, /^\[(.*)\](:\d+)?$/.exec(entry)?.[1], entry.replace(/:\d+$/, '')].find(text => text && isIP(text));
}
