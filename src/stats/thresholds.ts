// Watches the resource-limits of ietf-alto. Reaching a limit raises one alto-resource-event; the next is raised only
// after the value has fallen below the limit again.
import type { Snapshot } from '../model/snapshot.js';

/** The limits of one resource. They are uint64 values, which JSON encodes as strings. */
export interface ResourceLimits {
  'notify-res-mem-limit'?: string;
  'notify-upd-stream-limit'?: string;
}

/** The content of an alto-resource-event. */
export type ResourceEvent = { 'resource-id': string; [threshold: string]: string };

export class Thresholds {
  private limits = new Map<string, ResourceLimits>();
  private readonly openStreams = new Map<string, number>();
  private reached = new Set<string>();
  private memoryOf = new Map<string, number>();

  constructor(private readonly raise: (event: ResourceEvent) => void) {}

  /** Checks a new snapshot against the limits. If no limits are given, the previous ones apply. */
  setSnapshot(snapshot: Snapshot, limits = this.limits): void {
    this.limits = limits;
    this.memoryOf = new Map([...limits.keys()].map(id => [id, snapshot.resources.get(id)?.memoryBytes ?? 0]));
    for (const id of this.openStreams.keys()) if (!snapshot.resources.has(id)) this.openStreams.delete(id);
    this.check();
  }

  /** Records the number of open streams of a resource, and checks it against the limit. */
  setOpenStreams(resourceId: string, open: number): void {
    this.openStreams.set(resourceId, open);
    if (this.limits.has(resourceId)) this.check();
  }

  private check(): void {
    const reached = new Set<string>();
    for (const [id, limits] of this.limits) {
      const measures = [
        ['notify-res-mem-threshold', limits['notify-res-mem-limit'], this.memoryOf.get(id)],
        ['notify-upd-stream-threshold', limits['notify-upd-stream-limit'], this.openStreams.get(id)],
      ] as const;
      for (const [leaf, limit, value = 0] of measures) {
        if (limit === undefined || value < Number(limit)) continue;
        const key = `${id} ${leaf} ${limit}`;
        reached.add(key);
        if (!this.reached.has(key)) this.raise({ 'resource-id': id, [leaf]: limit });
      }
    }
    this.reached = reached;
  }
}
