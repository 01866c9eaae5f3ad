// The part of "altod status" that tells of the NETCONF listener: its address, its host key, and who holds a lock.
import { printable } from '../../support/printable.js';
import { parsePath } from '../../yang/path.js';
import { ResponseError, type DaemonClient } from '../remote/client.js';
import { localTime } from '../terminal.js';

const MONITORING = 'ietf-netconf-monitoring:netconf-state';

type Listener = Partial<Record<'address' | 'host-key' | 'host-key-fingerprint', string>>;

interface MonitoringState {
  datastores?: {
    datastore?: { name: string; locks?: { 'global-lock'?: { 'locked-by-session': number; 'locked-time': string } } }[];
  };
  sessions?: { session?: { 'session-id': number; username?: string }[] };
}

export interface NetconfSummary {
  /** Absent without --netconf. */
  netconf?: Listener & { locks: { datastore: string; 'session-id': number; user?: string; since: string }[] };
}

export async function readNetconf(daemon: DaemonClient): Promise<NetconfSummary> {
  // A daemon of an earlier release has no such module.
  if (!daemon.schema.root.children.has(MONITORING)) return {};
  // A node may be absent, or hidden from this user.
  const read = (path: string, fields?: string): Promise<unknown> =>
    daemon.read(parsePath(daemon.schema, path), { fields }).catch(error => {
      if (!(error instanceof ResponseError)) throw error;
    });
  const listener = (await read('/altod-system:system/netconf')) as Listener | undefined;
  if (!listener) return {};
  const state = (await read(`/${MONITORING}`, 'datastores;sessions')) as MonitoringState | undefined;
  const locks = (state?.datastores?.datastore ?? []).flatMap(({ name, locks: held }) => {
    const lock = held?.['global-lock'];
    if (!lock) return [];
    const id = lock['locked-by-session'];
    const user = state?.sessions?.session?.find(session => session['session-id'] === id)?.username;
    return [{ datastore: name, 'session-id': id, user, since: lock['locked-time'] }];
  });
  return { netconf: { ...listener, locks } };
}

export function describeNetconf({ netconf }: NetconfSummary): string {
  if (!netconf) return '';
  const locks = netconf.locks.map(({ datastore, 'session-id': id, user, since }) => {
    const holder = user === undefined ? '' : ` of ${printable(user)}`;
    return `Locked: ${datastore}, by NETCONF session ${id}${holder} since ${localTime(since)}\n`;
  });
  return `NETCONF: ${netconf.address}, host key ${netconf['host-key-fingerprint']}\n${locks.join('')}`;
}
