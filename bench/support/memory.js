// Reads resident memory and CPU time from Linux's /proc. A page that several processes share is counted once for each.
import { readFileSync, readdirSync } from 'node:fs';

function processTreeOf(pid) {
  const childrenOf = task => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [];
  return [pid, ...readdirSync(`/proc/${pid}/task`).flatMap(childrenOf).flatMap(processTreeOf)];
}

function megabytes({ child }, field) {
  const kibibytes = pid => Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(`${field}:\\s*(\\d+)`)[1]);
  return processTreeOf(child.pid).reduce((sum, pid) => sum + (kibibytes(pid) * 1024) / 1e6, 0);
}

/** In MB, for the daemon and all its child processes. */
export const residentMemory = daemon => megabytes(daemon, 'VmRSS');

/** The sum of the peak resident memory of the same processes, in MB. */
export const peakMemory = daemon => megabytes(daemon, 'VmHWM');

/** The CPU time that the same processes have taken so far. Linux counts it in hundredths of a second. */
export function cpuSeconds({ child }) {
  const ticksOf = pid => {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return Number(fields[11]) + Number(fields[12]);
  };
  return processTreeOf(child.pid).reduce((sum, pid) => sum + ticksOf(pid) / 100, 0);
}
