// Resident memory, from Linux's /proc. Pages that processes share count once for each.
import { readFileSync, readdirSync } from 'node:fs';

function familyOf(pid) {
  const childrenOf = task => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [];
  return [pid, ...readdirSync(`/proc/${pid}/task`).flatMap(childrenOf).flatMap(familyOf)];
}

function megabytes({ child }, field) {
  const kibibytes = pid => Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(`${field}:\\s*(\\d+)`)[1]);
  return familyOf(child.pid).reduce((sum, pid) => sum + (kibibytes(pid) * 1024) / 1e6, 0);
}

/** In MB, for the daemon and all its child processes. */
export const residentMemory = daemon => megabytes(daemon, 'VmRSS');

/** Likewise, the sum of the most that each has ever held. */
export const peakMemory = daemon => megabytes(daemon, 'VmHWM');
