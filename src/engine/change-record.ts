// The record of what clients saw change, when, and because of what. Snapshots are compared only after they are served.
import { impactBetween } from '../analysis/impact/impact.js';
import type { BuildPlan } from '../model/build-plan.js';
import type { DataChange, Impact } from '../model/impact.js';
import { retireSharedMemory } from '../model/shared-memory.js';
import { EMPTY_SNAPSHOT, retiredBytes, type Snapshot } from '../model/snapshot.js';
import { messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { TaskQueue } from '../support/task-queue.js';
import { ChangeFile } from './change-file.js';
import { trimChanges } from './change-list.js';
import { sourcesBehind } from './plan-graph.js';

/** A commit, or new readings of these sources. */
export type ChangeCause = { revision: number | undefined } | { sourceIds: string[]; plan: BuildPlan };

/** After a comparison of this length, the collection that the swap asked for may have found the old snapshot in use. */
const SLOW_COMPARISON_MS = 100;

export class ChangeRecord {
  private changes: DataChange[] = [];
  /** The last tag of each resource. It shows a change whose earlier version is gone, as after a restart. */
  private tags = new Map<string, string>();
  private snapshot = EMPTY_SNAPSHOT;
  private readonly work = new TaskQueue();
  private readonly file: ChangeFile;

  constructor(
    stateDir: string,
    private readonly log: Log,
  ) {
    this.file = new ChangeFile(stateDir, log, () => ({ changes: this.changes, tags: [...this.tags] }));
    void this.work.run(async () => {
      const stored = await this.file.load();
      this.changes = stored?.changes ?? [];
      this.tags = new Map(stored?.tags);
    });
  }

  /** Call this with each snapshot, as soon as clients get it. It returns at once. */
  noteServed(snapshot: Snapshot, cause: ChangeCause): void {
    const time = new Date().toISOString();
    this.work
      .run(() => this.record(snapshot, cause, time))
      .catch((error: unknown) => this.log.error({ error: messageOf(error) }, 'a change could not be recorded'));
  }

  /** The entries, the oldest first. They include every change that has been served so far. */
  list(): Promise<DataChange[]> {
    return this.work.run(() => [...this.changes]);
  }

  /** Writes the record, for a clean stop. */
  flush(): Promise<void> {
    return this.work.run(() => this.file.flush());
  }

  private async record(after: Snapshot, cause: ChangeCause, time: string): Promise<void> {
    const before = this.snapshot;
    this.snapshot = after;
    const started = performance.now();
    const impacts = await impactBetween(before, after);
    const compareMs = Math.round(10 * (performance.now() - started)) / 10;
    if (compareMs > SLOW_COMPARISON_MS) retireSharedMemory(retiredBytes(before, after));
    const all = [...impacts, ...this.changesAcrossGap(before, after)];
    for (const impact of all) {
      const id = impact['resource-id'];
      const tag = after.resources.get(id)?.tag;
      const change = { time, ...impact, ...(tag && { tag }), ...leavesOf(cause, id) };
      this.changes.push(change);
      const { time: _time, example, 'resource-id': resource, 'source-id': source, ...fields } = change;
      this.log.info({ resource, source, ...fields, compareMs }, 'served data changed');
    }
    trimChanges(this.changes);
    if (this.updateTags(after) || all.length > 0) this.file.saveSoon();
  }

  /** The resources that have data again, after a restart or an outage, and other data than they had last. */
  private changesAcrossGap(before: Snapshot, after: Snapshot): Impact[] {
    const note = 'it differs from what was served before a restart or an outage, so nothing is counted';
    return [...after.resources]
      .filter(
        ([id, { data }]) => data && !before.resources.get(id)?.ready && data.tag !== (this.tags.get(id) ?? data.tag),
      )
      .map(([id]) => ({ 'resource-id': id, note }));
  }

  /** Returns whether any tag has changed. */
  private updateTags({ resources }: Snapshot): boolean {
    const known = this.tags;
    this.tags = new Map();
    for (const [id, { data, ready }] of resources) {
      const tag = ready ? data?.tag : known.get(id);
      if (tag !== undefined) this.tags.set(id, tag);
    }
    return known.size !== this.tags.size || [...this.tags].some(([id, tag]) => known.get(id) !== tag);
  }
}

/** Of several sources that gave new data at once, only those that feed the resource are its cause. */
function leavesOf(cause: ChangeCause, id: string): Pick<DataChange, 'revision' | 'source-id' | 'other-source-id'> {
  if ('revision' in cause) return cause.revision === undefined ? {} : { revision: cause.revision };
  const behind = sourcesBehind(cause.plan, id);
  const [first, ...others] = cause.sourceIds.filter(source => behind.includes(source));
  return {
    ...(first !== undefined && { 'source-id': first }),
    ...(others.length > 0 && { 'other-source-id': others }),
  };
}
