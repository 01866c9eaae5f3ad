// Keeps a snapshot in step with the configuration and with the data of the sources.
import { isDeepStrictEqual } from 'node:util';
import { BuildError, type BuildPlan, type SourcePlan } from '../model/build-plan.js';
import type { Datasets } from '../model/dataset.js';
import { applyOverrides, type OverriddenData } from '../model/overrides.js';
import { retireSharedMemory } from '../model/shared-memory.js';
import { changeBetween, retiredBytes, type Snapshot, type SnapshotChange } from '../model/snapshot.js';
import type { SourceStatus } from '../model/source-status.js';
import type { SourceContext } from '../sources/transport.js';
import { InputError, quote } from '../support/errors.js';
import { EMPTY_ASSEMBLY, inheritAssembly, type Assembly } from './assembly.js';
import { CandidateSources, sameSettings } from './candidate-sources.js';
import { applyVerdict, judgeReadings, type Readings, type Verdict } from './gate.js';
import { logNewWarnings } from './resource.js';
import { sourcesBehind } from './plan-graph.js';
import type { ReadingStore } from './reading-store.js';
import type { RunningSource, SourceObserver } from './running-source.js';
import type { HoldReason } from './source-health.js';

/** A "restore" tolerates data that has gone bad. A "check" is as strict as a "commit", but binds no port. */
export type Purpose = 'commit' | 'restore' | 'check';

export interface EngineEvents {
  /** New data of these sources has changed the snapshot. */
  rebuilt(change: SnapshotChange, seconds: number, sourceIds: string[]): void;
  sourceStatus(id: string, status: SourceStatus): void;
}

/** A snapshot, with the plan that it was built from. */
export interface ServedState {
  plan: BuildPlan;
  snapshot: Snapshot;
}

/** A plan that has been built beside the running one. Exactly one of apply and abort must be called. */
export interface Transaction {
  change: SnapshotChange;
  verdict: Verdict;
  /** The warnings of the data that each source would serve, by source id. */
  sourceWarnings: Map<string, string[]>;
  apply(): Promise<void>;
  abort(): Promise<void>;
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export class BuildEngine {
  private plan: BuildPlan;
  private assembly: Assembly;
  private sources = new Map<string, RunningSource>();
  /** New readings wait while a transaction is open, so that its change still applies to the current snapshot. */
  private inTransaction = false;
  private readonly afterTransaction: (() => void)[] = [];
  private timer: NodeJS.Timeout | undefined;
  private readonly observer: SourceObserver;

  /** `inherited` is what an earlier build thread was serving when it died. Without a store, no data is kept on disk. */
  constructor(
    private readonly context: SourceContext,
    private readonly events: EngineEvents,
    private readonly store?: ReadingStore,
    inherited?: ServedState,
  ) {
    this.plan = inherited?.plan ?? { catalog: EMPTY_ASSEMBLY.snapshot.catalog, sources: [], resources: [] };
    this.assembly = inherited ? inheritAssembly(inherited.plan, inherited.snapshot) : EMPTY_ASSEMBLY;
    this.observer = {
      log: context.log,
      statusChanged: events.sourceStatus,
      dataPending: () => this.schedule(),
      served: (plan, reading) => store?.save(plan, reading),
    };
    if (store) store.onHealthChange = (id, error) => this.sources.get(id)?.setStoreError(error);
  }

  get served(): ServedState {
    return { plan: this.plan, snapshot: this.assembly.snapshot };
  }

  /** The data that a source is serving, as its readers get it. */
  datasetsOf(id: string): Datasets | undefined {
    return this.overriddenDataOf(id)?.datasets;
  }

  /** The same data, with the overrides that have changed it. */
  overriddenDataOf(id: string): OverriddenData | undefined {
    const datasets = this.originalDatasetsOf(id);
    return datasets && applyOverrides(datasets, this.plan.overrides?.get(id));
  }

  /** The data as the source gave it, before any override. */
  originalDatasetsOf(id: string): Datasets | undefined {
    return this.sources.get(id)?.servedReading?.datasets;
  }

  /** Opens the plan's new sources and builds its resources. Bad data throws a BuildError, and changes nothing. */
  async prepare(plan: BuildPlan, purpose: Purpose): Promise<Transaction> {
    const candidates = new CandidateSources(this.sources, this.context, this.observer);
    const discard = () => candidates.closeOpened().finally(() => this.endTransaction());
    this.inTransaction = true;
    try {
      const mayFail = (source: SourcePlan) => purpose === 'restore' || this.isInherited(source);
      await candidates.open(plan.sources, { bind: purpose !== 'check', mayFail, store: this.store });
      const verdict = await this.judgeCandidate(plan, candidates, purpose);
      const warningsOf = (source: RunningSource) => {
        const reading = verdict.admitted.get(source) ?? source.servedReading;
        if (!reading) return [];
        const overridden = applyOverrides(reading.datasets, plan.overrides?.get(source.plan.id));
        return [...(reading.warnings ?? []), ...overridden.warnings];
      };
      return {
        change: changeBetween(this.assembly.snapshot, verdict.assembly.snapshot),
        verdict,
        sourceWarnings: new Map([...candidates.sources].map(([id, source]) => [id, warningsOf(source)])),
        apply: () => this.apply(plan, candidates, verdict).finally(() => this.endTransaction()),
        abort: () => {
          retireSharedMemory(retiredBytes(verdict.assembly.snapshot, this.assembly.snapshot));
          return discard();
        },
      };
    } catch (error) {
      await discard();
      throw error;
    }
  }

  /** Gives what a plan would serve, and logs what it would leave out. Nothing is bound or started. */
  async check(plan: BuildPlan): Promise<Snapshot> {
    const { verdict, abort } = await this.prepare(plan, 'check');
    for (const [source, reading] of verdict.admitted) {
      source.setOverrides(plan.overrides?.get(source.plan.id));
      source.logProblems(reading);
    }
    this.logResourceProblems(verdict.assembly);
    await abort();
    return verdict.assembly.snapshot;
  }

  /**
   * Serves the reading that a source is holding back, although it is empty or has shrunk. Gives the
   * reason if a resource cannot be built from that reading.
   */
  async accept(id: string): Promise<HoldReason | undefined> {
    while (this.inTransaction) await new Promise<void>(resolve => this.afterTransaction.push(resolve));
    const source = this.sources.get(id);
    const reading = source?.isHoldingData ? source.takeDueReading() : undefined;
    if (!source || !reading) throw new InputError(`the source ${quote(id)} is holding no data back`);
    const { held } = this.update(new Map([[source, reading]]), performance.now(), source);
    // Without this, a crash during the pause between two writes would undo the operator's decision.
    await this.store?.flush();
    return held.get(source)?.reason;
  }

  /** Stores the newest data, and closes the sources, so that a BGP neighbour learns why (RFC 4486 §4). */
  async stop(): Promise<void> {
    const sources = [...this.sources.values()];
    // A rebuild that is due must not read what is left of a closed session.
    this.sources = new Map();
    await Promise.all([this.store?.flush(), ...sources.map(source => source.close())]);
  }

  /** Whether the source belongs to the plan of a build thread that died, and has not been reopened since. */
  private isInherited(source: SourcePlan): boolean {
    return !this.sources.has(source.id) && this.plan.sources.some(other => sameSettings(other, source));
  }

  /**
   * An operator may change a file and commit at once, before the file's watcher has seen the change. So when a resource
   * cannot be built, its sources are read again before the commit is refused.
   */
  private async judgeCandidate(plan: BuildPlan, candidates: CandidateSources, purpose: Purpose): Promise<Verdict> {
    const occasion = purpose === 'restore' ? 'restore' : 'commit';
    const { sources, readings } = candidates;
    for (;;) {
      try {
        return judgeReadings({ occasion, plan, sources, current: this.assembly, readings });
      } catch (error) {
        if (!(error instanceof BuildError)) throw error;
        const suspects = sourcesBehind(plan, error.location.id);
        // A commit may also fit a resource to what a new address will give. The old address's data must not stop it.
        if (!(await candidates.reread(suspects)) && !candidates.dropMovedData(suspects)) throw error;
      }
    }
  }

  private async apply(plan: BuildPlan, candidates: CandidateSources, verdict: Verdict): Promise<void> {
    this.plan = plan;
    this.sources = candidates.sources;
    this.swap(verdict.assembly);
    await candidates.closeRetired();
    // A reading that was held back under the old configuration may fit the new one.
    for (const source of this.sources.values()) if (source.heldReading && !verdict.held.has(source)) source.dueAt = 0;
    this.store?.keepOnly(plan.sources);
    for (const [id, source] of this.sources) source.setOverrides(plan.overrides?.get(id));
    applyVerdict(verdict);
    for (const source of this.sources.values()) source.reviewOverrides();
    candidates.startOpened();
  }

  private endTransaction(): void {
    this.inTransaction = false;
    for (const resume of this.afterTransaction.splice(0)) resume();
    this.schedule();
  }

  /** Sets the timer for the source whose new data is due first. */
  private schedule(): void {
    clearTimeout(this.timer);
    let dueAt = Infinity;
    for (const source of this.sources.values()) dueAt = Math.min(dueAt, source.dueAt);
    if (dueAt === Infinity) return;
    const delayMs = Math.min(Math.max(0, dueAt - performance.now()), LONGEST_TIMER_MS);
    this.timer = setTimeout(() => this.rebuild(), delayMs);
  }

  /** Takes the readings that are due to the gate, and serves those that it admits. */
  private rebuild(): void {
    if (this.inTransaction) return;
    const started = performance.now();
    const readings: Readings = new Map();
    for (const source of this.sources.values()) {
      const reading = source.dueAt <= started ? source.takeDueReading() : undefined;
      if (reading) readings.set(source, reading);
    }
    if (readings.size > 0) this.update(readings, started);
    for (const source of readings.keys()) source.restAfter(performance.now() - started);
    this.schedule();
  }

  private update(readings: Readings, started: number, accepted?: RunningSource): Verdict {
    const { plan, sources, assembly: current } = this;
    const verdict = judgeReadings({ occasion: 'update', plan, sources, current, readings, accepted });
    this.swap(verdict.assembly);
    applyVerdict(verdict);
    const change = changeBetween(current.snapshot, verdict.assembly.snapshot);
    const sourceIds = [...verdict.admitted.keys()].map(source => source.plan.id);
    if (change.changed.length > 0) this.events.rebuilt(change, (performance.now() - started) / 1000, sourceIds);
    return verdict;
  }

  private swap(assembly: Assembly): void {
    this.logResourceProblems(assembly);
    retireSharedMemory(retiredBytes(this.assembly.snapshot, assembly.snapshot));
    this.assembly = assembly;
  }

  /** Logs the warnings, the skipped rows and the errors that are new since the current snapshot. */
  private logResourceProblems({ snapshot, provenance }: Assembly): void {
    const { log } = this.context;
    logNewWarnings(log, this.assembly.snapshot, snapshot);
    for (const [resource, { error }] of snapshot.resources) {
      const builtFrom = provenance.get(resource);
      // A map of live routes is rebuilt all the time, and mostly leaves out the same ones.
      if (
        builtFrom?.skipped?.count &&
        !isDeepStrictEqual(builtFrom.skipped, this.assembly.provenance.get(resource)?.skipped)
      ) {
        const { count, examples } = builtFrom.skipped;
        log.warn({ resource, skipped: count, examples }, 'skipped rows');
      }
      const isNew = error !== undefined && error !== this.assembly.snapshot.resources.get(resource)?.error;
      if (isNew) log.error({ resource, error }, 'resource cannot be built and answers 503');
    }
  }
}
