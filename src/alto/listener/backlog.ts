// Tracks the large responses that one worker is still sending. Each keeps an old version of a resource in memory, so
// without a limit, slow clients could keep every version alive.
import { retireSharedMemory } from '../../model/shared-memory.js';
import type { Snapshot } from '../../model/snapshot.js';
import { bodyArray } from '../../model/spliced-document.js';
import { MemoryBudget } from '../../support/memory-budget.js';

/** A transfer that retains no more than this is never aborted. */
const NEGLIGIBLE_BYTES = 128 << 10;

/** The memory that a response is sent from: its bytes, or the snapshot from which it is being generated. */
export type BodySource = Uint8Array | Snapshot;

/** A response that is being sent. */
export interface Transfer {
  /** The value of performance.now() when the client last read a piece. */
  readonly lastProgressAt: number;
  abort(): void;
}

/** Memory that only transfers still need, since the current snapshot no longer uses it. */
interface RetainedMemory {
  bytes: number;
  holders: number;
}

export class Backlog {
  /** The pieces that HTTP/2 streams have queued. One connection can have hundreds, where HTTP/1 has one. */
  readonly queuedPieces = new MemoryBudget();
  private readonly transfers = new Map<Transfer, { sources: BodySource[]; retained: RetainedMemory[] }>();

  /** Call `delete` when the transfer has ended. */
  add(transfer: Transfer, sources: BodySource[]): void {
    this.transfers.set(transfer, { sources, retained: [] });
  }

  delete(transfer: Transfer): void {
    for (const memory of this.transfers.get(transfer)?.retained ?? []) {
      if (--memory.holders === 0) retireSharedMemory(memory.bytes);
    }
    this.transfers.delete(transfer);
  }

  /**
   * Aborts the transfers that have been stalled longest until the retained memory fits the limit, and returns how many
   * it aborted. Call it after each new snapshot. The version that crosses the limit is still kept, so that a map which
   * is larger than the limit can be fetched.
   */
  trim(current: Snapshot, limit: number): number {
    if (this.transfers.size === 0) return 0;
    const inService = new Set<unknown>(
      [...current.resources.values()].flatMap(one => [one, one.document && bodyArray(one.document)]),
    );
    const kept = new Map<object, RetainedMemory>();
    let keptBytes = 0;
    let aborted = 0;
    const mostRecentFirst = [...this.transfers].sort(([one], [other]) => other.lastProgressAt - one.lastProgressAt);
    for (const [transfer, entry] of mostRecentFirst) {
      const parts = [...new Map(entry.sources.flatMap(partsOf))].filter(([part]) => !inService.has(part));
      const extraBytes = parts.reduce((sum, [part, bytes]) => sum + (kept.has(part) ? 0 : bytes), 0);
      if (extraBytes > NEGLIGIBLE_BYTES && keptBytes >= limit) {
        this.transfers.delete(transfer);
        transfer.abort();
        retireSharedMemory(extraBytes);
        aborted++;
        continue;
      }
      keptBytes += extraBytes;
      entry.retained = parts.map(([part, bytes]) => {
        const memory = kept.get(part) ?? { bytes, holders: 0 };
        kept.set(part, memory);
        memory.holders++;
        return memory;
      });
    }
    return aborted;
  }
}

/** Splits a source into the objects that transfers can have in common, so that each is counted once. */
function partsOf(source: BodySource): [part: object, bytes: number][] {
  if (source instanceof Uint8Array) return [[source, source.length]];
  return [...source.resources.values()].map(resource => [resource, resource.memoryBytes]);
}
