// Records in the text of a master file (RFC 1035 §5).
import { absoluteName } from './names.js';
import type { RecordSet } from './records.js';

export interface ZoneOptions {
  /** Only the records at or below this name. */
  origin?: string;
  /** With an origin, these make a whole zone: it gets its SOA and NS records. */
  nameServers?: string[];
  serial: number;
}

/** Refresh, retry and expiry, in seconds. */
const SOA_TIMERS = '3600 900 1209600';

export function ownersIn({ owner = [] }: RecordSet, origin: string | undefined): string[] {
  const suffix = `.${absoluteName(origin ?? '')}`.replace('..', '.');
  return owner.filter(name => `.${name}`.endsWith(suffix));
}

export function zoneText(records: RecordSet, { origin, nameServers = [], serial }: ZoneOptions): string {
  const { ttl, order, preference, flags, service, regexp } = records;
  const line = (name: string, type: string, data: string) => `${absoluteName(name)} ${ttl} IN ${type} ${data}\n`;
  const servers = nameServers.map(absoluteName);
  const head = servers.map(server => line(origin!, 'NS', server));
  if (servers.length > 0) {
    const mailbox = `hostmaster.${servers[0].replace(/^[^.]+\./, '')}`;
    head.unshift(line(origin!, 'SOA', `${servers[0]} ${mailbox} ${serial} ${SOA_TIMERS} ${ttl}`));
  }
  const data = `${order} ${preference} "${flags}" "${service}" "${regexp}" .`;
  return [...head, ...ownersIn(records, origin).map(name => line(name, 'NAPTR', data))].join('');
}
