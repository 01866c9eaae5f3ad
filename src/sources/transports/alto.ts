// The alto transport follows a resource of another ALTO server, which is configured or discovered in the DNS
// (RFC 8686).
import { networkInterfaces } from 'node:os';
import { safeDirectories } from '../../client/directory.js';
import { followResource, type FollowOptions } from '../../client/follow.js';
import { displayUrl, type HttpAccess } from '../../client/http.js';
import { requestedPause } from '../../client/retry-after.js';
import { discoverDirectories, type DnsServer } from '../../discovery/lookup.js';
import { requirePrefix } from '../../model/address.js';
import type { Config } from '../../model/config-types.js';
import { InputError, quote } from '../../support/errors.js';
import { readAltoDocument } from '../formats/alto/index.js';
import type { ParamsOf, Reading, Source, SourceContext, Transport } from '../transport.js';
import { checkUrl, sourceOverHttp } from './http-source.js';

/** The YANG container, plus the DNS servers of the alto-client entry that it names. */
type AltoParams = ParamsOf<'alto'> & { 'dns-server'?: DnsServer[] };

export const alto: Transport<AltoParams> = {
  originLeaves: ['directory', 'client', 'discover-for', 'resource-id', 'network'],
  addressLeaves: ['directory', 'client', 'discover-for'],
  resolve: withDnsServers,
  check({ directory, tls }) {
    if (directory !== undefined) checkUrl('directory', directory, tls);
  },
  create: altoSource,
};

function withDnsServers(params: AltoParams, config: Config): AltoParams {
  if (params.client === undefined) return params;
  const client = config['ietf-alto:alto']?.['alto-client']?.find(entry => entry['client-id'] === params.client);
  const dns = client?.['server-discovery']?.['rdns-params'];
  const servers = dns?.['dns-server']?.map(address => ({ address, port: dns['altod-discovery:port'] })) ?? [];
  return { ...params, 'dns-server': servers };
}

function altoSource(params: AltoParams, context: SourceContext): Source {
  return sourceOverHttp(params, context, async (access, report, renewAccess) => {
    const failures: unknown[] = [];
    for (const directory of params.directory ? [params.directory] : await discover(params, access)) {
      try {
        return await follow(directory, params, { http: access, renewAccess }, report);
      } catch (error) {
        failures.push(error);
      }
    }
    throw failures.sort((a, b) => requestedPause(b) - requestedPause(a))[0];
  });
}

async function follow(
  directory: string,
  { 'resource-id': resourceId, 'poll-interval': pollSeconds, 'skip-invalid': skipInvalid }: AltoParams,
  access: Pick<FollowOptions, 'http' | 'renewAccess'>,
  report: (reading?: Reading) => void,
): Promise<void> {
  const options = { name: `${quote(resourceId)} of ${displayUrl(directory)}`, skipInvalid };
  for await (const document of followResource({ directory, resourceId, pollSeconds, ...access }))
    report(document && readAltoDocument(document, options));
}

/** Returns the URL of at least one directory, or throws. */
async function discover(params: AltoParams, access: HttpAccess): Promise<string[]> {
  const subjects = params['discover-for'] ? [params['discover-for']] : ownAddresses();
  let failure: InputError | undefined;
  for (const subject of subjects) {
    try {
      const found = await discoverDirectories(requirePrefix(subject), params['dns-server'] ?? [], access.signal);
      if (found.length > 0) return safeDirectories(found, access);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // Try the next address. DNS servers often refuse queries about a machine's private addresses, yet answer for its
      // public ones.
      failure ??= error;
    }
  }
  throw failure ?? new InputError(`the DNS names no ALTO server for ${subjects.join(', ')}`);
}

/**
 * Lists this machine's addresses with loopback last. Link-local addresses are left out, since they have no reverse DNS.
 */
function ownAddresses(): string[] {
  return Object.values(networkInterfaces())
    .flatMap(addresses => addresses ?? [])
    .filter(({ address }) => !/^(fe80:|169\.254\.)/.test(address))
    .sort((a, b) => Number(a.internal) - Number(b.internal))
    .map(({ address }) => address);
}
