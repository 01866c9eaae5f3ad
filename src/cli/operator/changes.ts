// "altod changes": prints the record of what clients saw change.
import type { Config } from '../../model/config-types.js';
import type { DataChange } from '../../model/impact.js';
import { InputError, quote } from '../../support/errors.js';
import { spellingHint } from '../../support/spelling.js';
import { parsePath } from '../../yang/path.js';
import { formatDifference } from '../impact.js';
import type { DaemonClient } from '../remote/client.js';
import type { OutputFlags } from '../remote/command.js';
import { localTime, print, printJson } from '../terminal.js';

export interface ChangesFlags extends OutputFlags {
  /** In milliseconds since the Unix epoch. */
  since?: number;
}

export async function listChanges(daemon: DaemonClient, id: string | undefined, flags: ChangesFlags): Promise<void> {
  const path = parsePath(daemon.schema, '/altod-system:system/data-changes');
  const { change: all = [] } = (await daemon.read(path)) as { change?: DataChange[] };
  const ofResource = all.filter(change => id === undefined || change['resource-id'] === id);
  if (id !== undefined && ofResource.length === 0) await requireResource(daemon, id, all);
  const changes = ofResource.filter(({ time }) => Date.parse(time) >= (flags.since ?? -Infinity));
  if (flags.json) return printJson({ changes });
  print(changes.map(change => formatDifference(titleOf(change), change)).join('') || 'No changes are on record.');
}

async function requireResource(daemon: DaemonClient, id: string, recorded: DataChange[]): Promise<void> {
  const config = (await daemon.readConfig()).config as Config;
  const resources = config['ietf-alto:alto']?.['alto-server']?.resource ?? [];
  const ids = [...resources, ...recorded].map(entry => entry['resource-id']);
  if (!ids.includes(id)) throw new InputError(`there is no resource ${quote(id)}${spellingHint(id, ids)}`);
}

function titleOf(change: DataChange): string {
  const { time, revision, merged, 'first-time': firstTime } = change;
  const sources = [change['source-id'] ?? [], change['other-source-id'] ?? []].flat();
  const parts = [
    change['resource-id'],
    sources.length > 0 && `from source ${sources.join(' and ')}`,
    revision !== undefined && `by revision ${revision}`,
    firstTime !== undefined && `in ${merged} changes since ${localTime(firstTime)}`,
  ];
  return `${localTime(time)}  ${parts.filter(Boolean).join(', ')}`;
}
