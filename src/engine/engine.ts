// Keeps a snapshot in step with the configuration and with the sources' data.
import type { BuildPlan } from '../model/build-plan.js';
import { mainDataset, type Dataset } from '../model/dataset.js';
import { retireSharedMemory } from '../model/shared-memory.js';
import { changeBetween, retiredBytes, type Snapshot, type SnapshotChange } from '../model/snapshot.js';
import type { SourceStatus } from '../model/source-status.js';
import type { Reading, SourceContext } from '../sources/transport.js';
import { NOTHING_BUILT, assemble, inherit, type Assembly, type OnFailure } from './assembly.js';
import { BuildRefusal } from './refusal.js';
import type { RunningSource, SourceWatcher } from './running-source.js';
import { CandidateSources, keyOf } from './source-set.js';

/** "restore" tolerates data that has gone bad; "check" is as strict as "commit", and binds no port. */
export type Purpose = 'commit' | 'restore' | 'check';

export interface EngineEvents {
  /** New data has changed the snapshot. */
  rebuilt(change: SnapshotChange, seconds: number): void;
  sourceStatus(id: string, status: SourceStatus): void;
}

export interface Served {
  plan: BuildPlan;
  snapshot: Snapshot;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export class BuildEngine {
  private plan: BuildPlan;
  private assembly: Assembly;
  private sources = new Map<string, RunningSource>();
  /** From prepare to apply or abort. Readings wait meanwhile, so that the prepared change stays the next one. */
  private transaction: { sources: CandidateSources; plan: BuildPlan; assembly?: Assembly } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly watcher: SourceWatcher;

  constructor(
    private readonly context: SourceContext,
    private readonly events: EngineEvents,
    inherited?: Served,
  ) {
    this.plan = inherited?.plan ?? { catalog: NOTHING_BUILT.snapshot.catalog, sources: [], resources: [] };
    this.assembly = inherited ? inherit(inherited.plan, inherited.snapshot) : NOTHING_BUILT;
    this.watcher = { log: context.log, statusChanged: events.sourceStatus, offered: () => this.schedule() };
  }

  /** Unless it throws, apply or abort comes next. Bad data is a BuildRefusal. */
  async prepare(plan: BuildPlan, purpose: Purpose): Promise<SnapshotChange> {
    const sources = new CandidateSources(this.sources, this.context, this.watcher);
    this.transaction = { sources, plan };
    try {
      const wasAccepted = (key: string) => this.plan.sources.some(source => keyOf(source) === key);
      const recovering = this.sources.size < this.plan.sources.length;
      await sources.open(plan.sources, purpose !== 'check', source => {
        return purpose === 'restore' || (recovering && wasAccepted(keyOf(source)));
      });
      const assembly = await this.assembleCandidate(plan, sources, purpose === 'restore' ? 'tolerate' : 'refuse');
      this.transaction.assembly = assembly;
      return changeBetween(this.assembly.snapshot, assembly.snapshot);
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  async apply(): Promise<void> {
    const { sources, plan, assembly } = this.transaction!;
    [this.plan, this.sources] = [plan, sources.sources];
    this.adopt(assembly!);
    await sources.apply();
    this.transaction = undefined;
    // The new configuration may suit a reading that the old one rejected.
    for (const source of this.sources.values()) if (source.offer && source.dueAt === Infinity) source.dueAt = 0;
    this.schedule();
  }

  async abort(): Promise<void> {
    const { sources, assembly } = this.transaction!;
    if (assembly) retireSharedMemory(retiredBytes(assembly.snapshot, this.assembly.snapshot));
    await sources.abort();
    this.transaction = undefined;
    this.schedule();
  }

  /** Gives what a plan would serve, and tells what it would leave out. Nothing is bound or started. */
  async check(plan: BuildPlan): Promise<Snapshot> {
    await this.prepare(plan, 'check');
    const { sources, assembly } = this.transaction!;
    sources.logSkipped();
    logSkippedRows(assembly!, this.context);
    await this.abort();
    return assembly!.snapshot;
  }

  /** The data that a source is serving. */
  datasetOf(id: string): Dataset | undefined {
    const reading = this.sources.get(id)?.good;
    return reading && mainDataset(reading.datasets);
  }

  get served(): Served {
    return { plan: this.plan, snapshot: this.assembly.snapshot };
  }

  /** An operator may change a file and commit at once, before the watcher has seen it. So a failure gets a fresh look. */
  private async assembleCandidate(plan: BuildPlan, sources: CandidateSources, onFailure: OnFailure): Promise<Assembly> {
    for (;;) {
      try {
        return assemble(plan, id => sources.readingOf(id), this.assembly, onFailure);
      } catch (error) {
        if (!(error instanceof BuildRefusal && (await sources.freshen(sourcesBehind(plan, error.culprit.id)))))
          throw error;
      }
    }
  }

  private schedule(): void {
    clearTimeout(this.timer);
    let dueAt = Infinity;
    for (const source of this.sources.values()) dueAt = Math.min(dueAt, source.dueAt);
    if (dueAt === Infinity) return;
    this.timer = setTimeout(() => this.refresh(), Math.min(Math.max(0, dueAt - performance.now()), LONGEST_TIMER_MS));
  }

  private refresh(): void {
    if (this.transaction) return;
    const [started, before] = [performance.now(), this.assembly.snapshot];
    const offering = [...this.sources.values()].filter(source => source.offer);
    const rejected = offering.filter(source => source.dueAt === Infinity);
    const due = offering.filter(source => source.dueAt <= started);
    for (const source of due) source.take();
    // Two files may only fit together, so all offers are tried as one before each stands alone.
    const together = [...due, ...rejected];
    if (due.length > 0 && (together.length === 1 || this.tryOffers(together) !== undefined)) {
      for (const source of due) {
        const reason = this.tryOffers([source]);
        if (reason !== undefined) source.reject(reason);
      }
    }
    const change = changeBetween(before, this.assembly.snapshot);
    if (change.changed.length > 0) this.events.rebuilt(change, (performance.now() - started) / 1000);
    this.schedule();
  }

  /** Serves these sources' offers, or gives the reason why a resource cannot be made from them. */
  private tryOffers(sources: RunningSource[]): string | undefined {
    const offers = new Map<string, Reading>(sources.map(({ plan, offer }) => [plan.id, offer!]));
    try {
      this.adopt(assemble(this.plan, id => offers.get(id) ?? this.sources.get(id)?.good, this.assembly, 'protect'));
    } catch (error) {
      if (error instanceof BuildRefusal) return error.message;
      throw error;
    }
    for (const source of sources) source.accept(source.offer!);
    return undefined;
  }

  private adopt(assembly: Assembly): void {
    const { log } = this.context;
    const before = this.assembly.snapshot;
    this.assembly = assembly;
    retireSharedMemory(retiredBytes(before, assembly.snapshot));
    logSkippedRows(assembly, this.context);
    for (const [id, { error }] of assembly.snapshot.resources) {
      const isNew = error !== undefined && error !== before.resources.get(id)?.error;
      if (isNew) log.error({ resource: id, error }, 'resource cannot be built and answers 503');
    }
  }
}

function logSkippedRows({ skipped }: Assembly, { log }: SourceContext): void {
  for (const [resource, { count, examples }] of skipped)
    log.warn({ resource, skipped: count, examples }, 'skipped rows');
}

/** The sources of a resource and of all that it depends on. */
function sourcesBehind(plan: BuildPlan, resourceId: string): string[] {
  const wanted = new Set([resourceId]);
  const sources: string[] = [];
  for (const { spec, algorithm } of plan.resources.toReversed()) {
    if (!wanted.has(spec.id)) continue;
    for (const id of spec.dependencies) wanted.add(id);
    sources.push(...(algorithm?.inputs.map(({ source }) => source) ?? []));
  }
  return sources;
}
