import { parsePath } from '../../yang/path.js';
import type { Change } from './changes.js';
import type { Daemon } from './daemon.js';
import { localTime } from './terminal.js';

export interface Pending {
  user: string;
  deadline: string;
  'revert-to': number;
}

/** The state container of altod-system. */
export interface Revisions {
  current: number;
  'pending-confirmation'?: Pending;
  revision?: { number: number; time: string; user: string; origin: string; change?: Change[] }[];
}

/** The history is left out unless it is asked for. */
export async function readRevisions(daemon: Daemon, { history = false } = {}): Promise<Revisions> {
  const fields = history ? undefined : 'current;pending-confirmation';
  const path = parsePath(daemon.schema, '/altod-system:system/revisions');
  return (await daemon.read(path, { fields })) as unknown as Revisions;
}

export function describePending({ user, deadline, 'revert-to': revertTo }: Pending): string {
  return `Unless ${user} runs "altod confirm" by ${localTime(deadline)}, revision ${revertTo} comes back.`;
}
