// Computes the U-NAPTR records that lead clients to this server, as the state data of altod-discovery and as a zone
// file.
import {
  FAMILIES,
  formatPrefix,
  parseAddressEntity,
  parsePrefix,
  requirePrefix,
  type Prefix,
} from '../model/address.js';
import type { RdnsNaptrRecordsConfig } from '../model/config-types.js';
import type { Dataset } from '../model/dataset.js';
import { membersOf } from '../model/entities.js';
import { buildPrefixIndex, lookUp, prefixAt } from '../model/prefix-index.js';
import { PrefixList, readPrefix } from '../model/prefix-list.js';
import { listFirst, quote } from '../support/errors.js';
import { absoluteName, isPublishable, ownerNames } from './names.js';

/** The YANG container "records". The records differ only in their owner name, so the other fields are given once. */
export type RecordSet = {
  ttl: number;
  order: number;
  preference: number;
  flags: string;
  service?: string;
  regexp?: string;
  owner?: string[];
  omission?: string[];
};

const MAX_OWNERS = 500_000;

/** The greatest length of a DNS character-string (RFC 1035 §3.3). */
const MAX_REGEXP_BYTES = 255;

/**
 * Returns the state to merge into rdns-naptr-records. `datasetOf` returns undefined for a source that has no data yet,
 * and `directoryUrl` is undefined while the server has no listener.
 */
export function discoveryState(
  settings: RdnsNaptrRecordsConfig,
  datasetOf: (sourceId: string) => Dataset | undefined,
  directoryUrl: string | undefined,
): { 'altod-discovery:records': RecordSet } {
  const omissions: string[] = [];
  const rule = ruleFor(settings['altod-discovery:directory-uri'] ?? directoryUrl, omissions);
  const domains = (settings['altod-discovery:domain'] ?? []).map(absoluteName);
  const owners = rule
    ? [...new Set([...domains, ...ownersOf(allPrefixes(settings, datasetOf, omissions), omissions)])]
    : [];
  return {
    'altod-discovery:records': {
      ttl: settings['altod-discovery:ttl'],
      order: settings['altod-discovery:order'],
      preference: settings['altod-discovery:preference'],
      flags: 'u',
      ...rule,
      ...(owners.length > 0 && { owner: owners }),
      ...(omissions.length > 0 && { omission: omissions }),
    },
  };
}

/** Makes the service and regexp fields of the records (RFC 4848 §4.6), with the service tags of RFC 7286 §3.2. */
function ruleFor(link: string | undefined, omissions: string[]): { service: string; regexp: string } | undefined {
  if (link === undefined || !URL.canParse(link)) {
    omissions.push('all records: the URL of the directory is not known; set base-uri or directory-uri');
    return undefined;
  }
  const { origin, protocol, pathname, search } = new URL(link);
  // Percent-encode "!", which would end the regexp, and the backslash, which would begin an escape.
  const regexp = `!.*!${origin}${(pathname + search).replaceAll('!', '%21').replaceAll('\\', '%5C')}!`;
  if (regexp.length <= MAX_REGEXP_BYTES) return { service: `ALTO:${protocol.slice(0, -1)}`, regexp };
  omissions.push(`all records: the URL of the directory does not fit in the ${MAX_REGEXP_BYTES} bytes of a rule`);
  return undefined;
}

function* allPrefixes(
  settings: RdnsNaptrRecordsConfig,
  datasetOf: (id: string) => Dataset | undefined,
  omissions: string[],
): Generator<Prefix> {
  yield* (settings['static-prefix'] ?? []).map(requirePrefix);
  for (const id of settings['dynamic-prefix-source'] ?? []) {
    const dataset = datasetOf(id);
    if (!dataset || dataset.kind === 'cost-table') {
      omissions.push(`the source ${quote(id)}: ${dataset ? 'a cost table has no prefixes' : 'it has no data yet'}`);
      continue;
    }
    // Skip /0. It is a default route or completes a network map, and does not mean that this server covers the whole
    // Internet.
    for (const prefix of prefixesOf(dataset)) if (prefix.length > 0) yield prefix;
  }
}

/**
 * Returns the owner names for these prefixes. A prefix inside another needs none, since a lookup goes on to shorter
 * names.
 */
function ownersOf(prefixes: Iterable<Prefix>, omissions: string[]): string[] {
  const publishable = new PrefixList();
  const others = new PrefixList();
  for (const prefix of prefixes) (isPublishable(prefix) ? publishable : others).push(prefix);
  const index = buildPrefixIndex(publishable, { valueOf: () => 0, choose: earlier => earlier });
  const uncovered = Array.from({ length: others.size }, (_, at) => others.at(at)).filter(
    prefix => lookUp(index, prefix) < 0,
  );
  if (uncovered.length > 0) {
    const examples = listFirst(uncovered, 5, formatPrefix);
    omissions.push(`${examples}: a prefix of this length would need more than 256 records`);
  }
  const owners: string[] = [];
  for (const family of FAMILIES) {
    for (const [entry, parent] of index[family].parents.entries()) {
      if (parent < 0) owners.push(...ownerNames(prefixAt(index[family], entry)));
      if (owners.length <= MAX_OWNERS) continue;
      omissions.push(
        `the prefixes from ${formatPrefix(prefixAt(index[family], entry))} on: the limit is ${MAX_OWNERS} records`,
      );
      return owners.slice(0, MAX_OWNERS);
    }
  }
  return owners;
}

/** Yields every prefix that a dataset mentions. */
function* prefixesOf(dataset: Dataset): Generator<Prefix> {
  if (dataset.kind === 'prefix-table') {
    for (let row = 0; row < dataset.prefixes.size; row++) yield readPrefix(dataset.prefixes, row);
  } else if (dataset.kind === 'topology') {
    for (const node of dataset.nodes) yield* node.prefixes.map(({ prefix }) => prefix);
  } else if (dataset.kind === 'property-table') {
    yield* dataset.entities.flatMap(entity => parseAddressEntity(entity) ?? []);
  } else if (dataset.kind === 'advertisement') {
    const footprints = dataset.objects.flatMap(object => object.footprints ?? []).flatMap(membersOf);
    const blocks = footprints.filter(footprint => /^ipv[46]cidr$/.test(footprint['footprint-type']));
    yield* blocks.flatMap(footprint => footprint['footprint-value']).flatMap(value => parsePrefix(String(value)) ?? []);
  }
}

export interface ZoneOptions {
  /** Only the records at or below this name. */
  origin?: string;
  /** If these are given with an origin, the text is a complete zone with SOA and NS records. */
  nameServers?: string[];
  serial: number;
}

/** Refresh, retry and expiry, in seconds. */
const SOA_TIMERS = '3600 900 1209600';

export function ownersIn({ owner = [] }: RecordSet, origin: string | undefined): string[] {
  const suffix = `.${absoluteName(origin ?? '')}`.replace('..', '.');
  return owner.filter(name => `.${name}`.endsWith(suffix));
}

/** Formats the records as a master file (RFC 1035 §5). */
export function zoneText(records: RecordSet, { origin, nameServers = [], serial }: ZoneOptions): string {
  const { ttl, order, preference, flags, service, regexp } = records;
  const line = (name: string, type: string, data: string) => `${absoluteName(name)} ${ttl} IN ${type} ${data}\n`;
  const servers = nameServers.map(absoluteName);
  const head: string[] = [];
  if (origin !== undefined && servers.length > 0) {
    const mailbox = `hostmaster.${servers[0].replace(/^[^.]+\./, '')}`;
    head.push(line(origin, 'SOA', `${servers[0]} ${mailbox} ${serial} ${SOA_TIMERS} ${ttl}`));
    head.push(...servers.map(server => line(origin, 'NS', server)));
  }
  const data = `${order} ${preference} "${flags}" "${service}" "${regexp}" .`;
  return [...head, ...ownersIn(records, origin).map(name => line(name, 'NAPTR', data))].join('');
}
