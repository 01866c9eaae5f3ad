// The large answers that one thread is still sending. Each keeps its version alive, so slow clients could keep them all.
import { retireSharedMemory } from '../../model/shared-memory.js';
import type { Snapshot } from '../../model/snapshot.js';

/** Any connection may cost this much. */
const TRIFLE_BYTES = 128 << 10;

/** What an answer is sent from: its bytes, or the snapshot from which it is being made. */
export type Origin = Uint8Array | Snapshot;

export interface Transfer {
  /** When the client last took a piece, as from performance.now(). */
  readonly movedAt: number;
  abort(): void;
}

/** Memory that the snapshot in service does not need. */
interface Leftover {
  bytes: number;
  holders: number;
}

export class Backlog {
  private readonly transfers = new Map<Transfer, { origins: Origin[]; leftovers: Leftover[] }>();

  /** Each call needs a `delete`. */
  add(transfer: Transfer, origins: Origin[]): void {
    this.transfers.set(transfer, { origins, leftovers: [] });
  }

  delete(transfer: Transfer): void {
    for (const leftover of this.transfers.get(transfer)?.leftovers ?? []) {
      if (--leftover.holders === 0) retireSharedMemory(leftover.bytes);
    }
    this.transfers.delete(transfer);
  }

  /**
   * Call after each swap. It cuts off the clients that have been silent longest, and gives their number. The version
   * that reaches the limit still stays, so that a map which is larger than the limit can be fetched.
   */
  trim(current: Snapshot, limit: number): number {
    if (this.transfers.size === 0) return 0;
    const inService = new Set<unknown>([...current.resources.values()].flatMap(one => [one, one.document?.body]));
    const kept = new Map<object, Leftover>();
    let [keptBytes, cut] = [0, 0];
    for (const [transfer, entry] of [...this.transfers].sort(([one], [other]) => other.movedAt - one.movedAt)) {
      const parts = [...new Map(entry.origins.flatMap(partsOf))].filter(([part]) => !inService.has(part));
      const more = parts.reduce((sum, [part, bytes]) => sum + (kept.has(part) ? 0 : bytes), 0);
      if (more > TRIFLE_BYTES && keptBytes >= limit) {
        this.transfers.delete(transfer);
        transfer.abort();
        retireSharedMemory(more);
        cut++;
        continue;
      }
      keptBytes += more;
      entry.leftovers = parts.map(([part, bytes]) => {
        const leftover = kept.get(part) ?? { bytes, holders: 0 };
        kept.set(part, leftover);
        leftover.holders++;
        return leftover;
      });
    }
    return cut;
  }
}

function partsOf(origin: Origin): [part: object, bytes: number][] {
  if (origin instanceof Uint8Array) return [[origin, origin.length]];
  return [...origin.resources.values()].map(resource => [resource, resource.memoryBytes]);
}
