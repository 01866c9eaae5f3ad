// Keeps file descriptors free for management, metrics, the store and the sources, whoever else connects.
//
// The kernel always gives out the lowest free number. So if no client may keep one of the highest numbers, those stay
// free for the rest of the process. That needs no counting, and holds for any number of threads.
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';

/** Enough for the default connections of management (512) and of metrics (256), and for files and sources. */
const MAX_RESERVE = 1024;
/** The limit can be changed from outside, as with prlimit. */
const REREAD_AFTER_MS = 100;

let limit = Infinity;
let readAt = -Infinity;

/** How many descriptors the process may have open. It is Infinity on systems other than Linux. */
function descriptorLimit(): number {
  if (performance.now() - readAt < REREAD_AFTER_MS) return limit;
  readAt = performance.now();
  try {
    limit = Number(/Max open files +(\d+)/.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1] ?? Infinity);
  } catch {
    // There is no /proc, or no descriptor is free. The last value stays.
  }
  return limit;
}

/**
 * Whether a connection that was just accepted has a reserved descriptor, and so must be closed. Routers may use a
 * quarter of the reserve, so that a crowd of ALTO clients does not keep the routes from arriving.
 */
export function usesReservedDescriptor(socket: Socket, peer: 'client' | 'router'): boolean {
  const fd = (socket as { _handle?: { fd?: number } })._handle?.fd ?? -1;
  const total = descriptorLimit();
  const reserve = Math.min(MAX_RESERVE, total / 4) * (peer === 'router' ? 0.75 : 1);
  return fd >= total - reserve;
}

export function describeDescriptorShortage(): string {
  return `the limit of ${descriptorLimit()} open files is nearly used up; raise it (ulimit -n, LimitNOFILE)`;
}
