// Finds the resources that a commit has opened to everyone. The daemon tells of them in a dry run and in its log, but
// its answer to a commit has no body (RFC 8040 §4.6.1).
import { OPENED_WARNING } from '../../model/resource-spec.js';
import type { Warning } from '../../model/warnings.js';
import type { Tree } from '../../yang/tree.js';
import { openResources, serverOf } from '../clients/accounts.js';
import type { DaemonClient } from './client.js';
import type { ConfigChange } from './revisions.js';

export async function warningsOfOpened(
  daemon: DaemonClient,
  changes: ConfigChange[],
  revisions: [before: number, after: number],
): Promise<Warning[]> {
  const mayOpen = ({ operation, target }: ConfigChange) =>
    target.includes('default-access') || (operation === 'delete' && target.includes('accepted-role'));
  if (!changes.some(mayOpen)) return [];
  const read = async (revision: number) =>
    serverOf((await daemon.output<{ config: Tree }>('get-revision', { revision })).config ?? {});
  const [before, after] = await Promise.all(revisions.map(read));
  const wasProtected = new Set(before.resource?.map(entry => entry['resource-id']));
  for (const id of openResources(before)) wasProtected.delete(id);
  const opened = openResources(after).filter(id => wasProtected.has(id));
  return opened.map(id => ({ 'resource-id': id, message: OPENED_WARNING }));
}
