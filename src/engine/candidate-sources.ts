// The sources of a candidate configuration. They are opened beside the running ones, and collect the readings that
// the commit takes to the gate.
import { BuildError, type SourcePlan } from '../model/build-plan.js';
import type { Reading, SourceContext } from '../sources/transport.js';
import { createSource, sameRequest } from '../sources/transports/index.js';
import { InputError } from '../support/errors.js';
import { dateReading } from './data-age.js';
import type { Readings } from './gate.js';
import type { ReadingStore } from './reading-store.js';
import { RunningSource, type SourceObserver } from './running-source.js';

export function sameSettings(one: SourcePlan, other: SourcePlan): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}

export interface OpenOptions {
  /** Whether a listening source binds its port. */
  bind: boolean;
  /** Whether this source may be unreadable without refusing the configuration. */
  mayFail(plan: SourcePlan): boolean;
  /** Where the last good data of a source is looked for, if no running source has it. */
  store?: ReadingStore;
}

export class CandidateSources {
  /** Every source of the candidate, by id. */
  readonly sources = new Map<string, RunningSource>();
  readonly readings: Readings = new Map();
  /** The sources that are new or have new settings, each with the reason if it could not be read. */
  private readonly opened = new Map<RunningSource, string | undefined>();
  private retired: RunningSource[] = [];

  constructor(
    private readonly running: Map<string, RunningSource>,
    private readonly context: SourceContext,
    private readonly observer: SourceObserver,
  ) {}

  /** Opens and reads the new sources. A source whose settings are unchanged keeps running, whatever its health. */
  async open(plans: SourcePlan[], { bind, mayFail, store }: OpenOptions): Promise<void> {
    for (const plan of plans) {
      const current = this.running.get(plan.id);
      if (current && sameSettings(current.plan, plan)) this.sources.set(plan.id, current);
    }
    this.retired = [...this.running.values()].filter(({ plan }) => !this.sources.has(plan.id));
    const predecessors = this.retired.map(({ source }) => source);
    for (const plan of plans.filter(({ id }) => !this.sources.has(id))) {
      const added = new RunningSource(plan, createSource(plan, this.context, predecessors), this.observer);
      this.opened.set(added, undefined);
      this.sources.set(plan.id, added);
      await this.findLastGoodData(added, store);
      const stored = added.servedReading;
      const wasAccepted = mayFail(plan) && !stored;
      try {
        await this.collect(added, added.source.prepare({ bind, stored, wasAccepted }), store);
      } catch (error) {
        if (!(error instanceof BuildError && mayFail(plan))) throw error;
        this.opened.set(added, error.reason);
      }
    }
  }

  /** Collects the newest data of these sources, where they were running already. Gives false if there is none. */
  async reread(ids: string[]): Promise<boolean> {
    const countBefore = this.readings.size;
    for (const id of ids) {
      const current = this.sources.get(id);
      if (!current || this.readings.has(current) || this.opened.has(current)) continue;
      const pending = current.newestReading();
      if (pending) this.readings.set(current, pending);
      const probe = createSource(current.plan, this.context, []);
      await this.collect(current, probe.prepare({ bind: false })).finally(() => probe.close());
    }
    return this.readings.size > countBefore;
  }

  /** Lets these sources start without the data from their old addresses. Gives false if none has such data. */
  dropMovedData(ids: string[]): boolean {
    const moved = [...this.opened.keys()].filter(source => source.hasMoved && ids.includes(source.plan.id));
    for (const source of moved) source.dropData();
    return moved.length > 0;
  }

  /** Closes the sources that the candidate drops or replaces. Their ports are then free for the new ones. */
  async closeRetired(): Promise<void> {
    await Promise.all(this.retired.map(source => source.close()));
    for (const added of this.opened.keys()) {
      const before = this.running.get(added.plan.id);
      if (before) added.inheritHistory(before);
    }
  }

  startOpened(): void {
    for (const [added, readError] of this.opened) {
      if (readError !== undefined) added.fail(readError);
      added.start();
    }
  }

  async closeOpened(): Promise<void> {
    await Promise.all([...this.opened.keys()].map(source => source.close()));
  }

  /** Neither a restart nor a new address, password or interval may make the resources of a remote source answer 503. */
  private async findLastGoodData(added: RunningSource, store: ReadingStore | undefined): Promise<void> {
    const before = this.running.get(added.plan.id);
    if (before && sameRequest(before.plan, added.plan)) return added.inheritData(before);
    const stored = await store?.load(added.plan);
    if (stored) added.restore(stored);
  }

  private async collect(
    source: RunningSource,
    result: Promise<Reading | undefined>,
    store?: ReadingStore,
  ): Promise<void> {
    const reading = await result.catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      throw new BuildError({ list: 'data-source', id: source.plan.id }, error.message);
    });
    if (!reading) return;
    reading.modifiedAt ??= await store?.timeOfConfiguredData(source.plan);
    dateReading(reading, source.servedReading);
    this.readings.set(source, reading);
  }
}
