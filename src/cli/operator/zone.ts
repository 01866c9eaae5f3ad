// "altod zone": prints the DNS records by which clients discover the running daemon.
import { ownersIn, zoneText, type RecordSet } from '../../discovery/records.js';
import { InputError } from '../../support/errors.js';
import { DATA, ResponseError, type DaemonClient } from '../remote/client.js';
import { EXIT_FINDINGS } from '../remote/command.js';
import { print, printJson, warn } from '../terminal.js';

export interface ZoneFlags {
  origin?: string;
  nameServer?: string[];
  json?: boolean;
}

const RECORDS = '/ietf-alto:alto/alto-server/server-discovery/rdns-naptr-records/altod-discovery:records';

export async function zone(daemon: DaemonClient, flags: ZoneFlags): Promise<void> {
  printZone(await readRecords(daemon), flags);
}

async function readRecords(daemon: DaemonClient): Promise<RecordSet> {
  try {
    return (await daemon.send(DATA + RECORDS, {})).json['altod-discovery:records'] as RecordSet;
  } catch (error) {
    if (!(error instanceof ResponseError) || error.status !== 404) throw error;
    throw new InputError('there are no records: configure server-discovery/rdns-naptr-records in alto-server');
  }
}

function printZone(records: RecordSet, { origin, nameServer, json }: ZoneFlags): void {
  const owner = ownersIn(records, origin);
  if (json) printJson({ ...records, owner });
  else if (owner.length > 0 || nameServer)
    print(zoneText(records, { origin, nameServers: nameServer, serial: Math.floor(Date.now() / 1000) }));
  const warnings = (records.omission ?? []).map(omission => `left out: ${omission}`);
  if (owner.length === 0 && warnings.length === 0)
    warnings.push(`there are no records${origin ? ` in ${origin}` : ''}`);
  warnings.forEach(warn);
  if (warnings.length > 0) process.exitCode = EXIT_FINDINGS;
}
