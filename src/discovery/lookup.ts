// Finds an ALTO server in the DNS: for an address or prefix (RFC 8686), or for a domain (RFC 7286 §3.2).
import type { NaptrRecord } from 'node:dns';
import { Resolver, lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { formatPrefix, type Prefix } from '../model/address.js';
import { InputError, codeOf } from '../support/errors.js';
import { formatHostPort } from '../support/host-port.js';
import { describeNetworkError } from '../support/network-errors.js';
import { lookupNames } from './names.js';

export interface DnsServer {
  /** An IP address or a host name. */
  address: string;
  port: number;
}

const QUERY_LIMITS = { timeout: 1500, tries: 2 };

/** The limit on queries for one name, including those for the non-terminal records that it leads to. */
const MAX_QUERIES = 8;

/**
 * Returns the directory URLs at the most specific name that has any: https first, then by order and preference. Without
 * `servers`, the system's resolvers are asked. If it finds none, it throws an InputError only if a query failed.
 */
export async function discoverDirectories(
  subject: Prefix | string,
  servers: DnsServer[],
  signal?: AbortSignal,
): Promise<string[]> {
  const names = typeof subject === 'string' ? [subject] : lookupNames(subject);
  if (names.length === 0) {
    throw new InputError(
      `${formatPrefix(subject as Prefix)} is too short for discovery, which starts at /8 and, for IPv6, at /32`,
    );
  }
  const resolver = new Resolver(QUERY_LIMITS);
  if (servers.length > 0) resolver.setServers(await socketAddresses(servers));
  const cancel = () => resolver.cancel();
  signal?.addEventListener('abort', cancel);
  const failures: string[] = [];
  const query = async (name: string) => {
    signal?.throwIfAborted();
    // RFC 8686 §3.5: whatever the failure, the next name is tried.
    return resolver.resolveNaptr(name).catch(error => {
      if (!['ENOTFOUND', 'ENODATA'].includes(codeOf(error)!)) failures.push(`${name} (${codeOf(error)})`);
      return [];
    });
  };
  try {
    for (const name of names) {
      const urls = await directoriesAt(name, query, new Set());
      if (urls.length > 0) return [...new Set(urls)].sort((a, b) => Number(isPlain(a)) - Number(isPlain(b)));
    }
  } finally {
    signal?.removeEventListener('abort', cancel);
  }
  if (failures.length > 0)
    throw new InputError(`no ALTO server was found, and the DNS failed for ${failures.join(', ')}`);
  return [];
}

const isPlain = (url: string) => url.startsWith('http:');

/** Resolves the names of the DNS servers. A name that fails is left out, unless all of them fail. */
async function socketAddresses(servers: DnsServer[]): Promise<string[]> {
  const outcomes = await Promise.allSettled(
    servers.map(async ({ address, port }) => {
      const host = isIP(address) ? address : (await lookup(address)).address;
      return formatHostPort({ host, port });
    }),
  );
  const found = outcomes.flatMap(outcome => (outcome.status === 'fulfilled' ? outcome.value : []));
  if (found.length > 0) return found;
  throw new InputError(
    `the DNS server ${servers[0].address}: ${describeNetworkError((outcomes[0] as PromiseRejectedResult).reason)}`,
  );
}

/**
 * Follows the U-NAPTR records of a name (RFC 4848 §4.4). The flag "u" gives a URI, and an empty flag points to more
 * records.
 */
async function directoriesAt(
  name: string,
  query: (name: string) => Promise<NaptrRecord[]>,
  asked: Set<string>,
): Promise<string[]> {
  if (asked.has(name) || asked.add(name).size > MAX_QUERIES) return [];
  const records = (await query(name)).sort((a, b) => a.order - b.order || a.preference - b.preference);
  const urls: string[] = [];
  for (const { flags, service, regexp, replacement } of records) {
    const [application, ...protocols] = service.toLowerCase().split(':');
    if (flags === '' && replacement && ['alto', ''].includes(application)) {
      urls.push(...(await directoriesAt(replacement, query, asked)));
    } else if (flags.toLowerCase() === 'u' && application === 'alto') {
      const link = /^!\^?\.\*\$?!(https?:.*)!$/i.exec(regexp)?.[1] ?? '';
      const url = URL.canParse(link) ? new URL(link) : undefined;
      if (url && protocols.includes(url.protocol.slice(0, -1))) urls.push(url.href);
    }
  }
  return urls;
}
