// The sources of a candidate configuration, opened beside the running ones.
import type { SourcePlan } from '../model/build-plan.js';
import { sameOrigin } from '../sources/origin.js';
import type { Reading, SourceContext } from '../sources/transport.js';
import { createSource } from '../sources/transports/index.js';
import { InputError } from '../support/errors.js';
import { BuildRefusal } from './refusal.js';
import { RunningSource, type SourceWatcher } from './running-source.js';

export const keyOf = (plan: SourcePlan): string => JSON.stringify(plan);

export class CandidateSources {
  readonly sources = new Map<string, RunningSource>();
  /** Readings that are served from the commit on. */
  private readonly readings = new Map<string, Reading>();
  private readonly faults = new Map<string, string>();
  private readonly opened: RunningSource[] = [];
  private retired: RunningSource[] = [];

  constructor(
    private readonly running: Map<string, RunningSource>,
    private readonly context: SourceContext,
    private readonly watcher: SourceWatcher,
  ) {}

  /** A source whose settings are unchanged runs on, whatever its health. */
  async open(plans: SourcePlan[], bind: boolean, mayFail: (plan: SourcePlan) => boolean): Promise<void> {
    for (const plan of plans) {
      const current = this.running.get(plan.id);
      if (current && keyOf(current.plan) === keyOf(plan)) this.sources.set(plan.id, current);
    }
    this.retired = [...this.running.values()].filter(({ plan }) => !this.sources.has(plan.id));
    const predecessors = this.retired.map(({ source }) => source);
    for (const plan of plans.filter(({ id }) => !this.sources.has(id))) {
      const added = new RunningSource(plan, createSource(plan, this.context, predecessors), this.watcher);
      this.opened.push(added);
      this.sources.set(plan.id, added);
      try {
        await this.read(plan.id, added.source.prepare({ bind }));
      } catch (error) {
        if (!(error instanceof BuildRefusal && mayFail(plan))) throw error;
        this.faults.set(plan.id, error.reason);
      }
      // A new password or interval must not make a remote source's resources answer 503.
      const before = this.running.get(plan.id);
      if (before && sameOrigin(before.plan, plan)) added.good = before.good;
    }
  }

  readingOf(id: string): Reading | undefined {
    return this.readings.get(id) ?? this.sources.get(id)?.good;
  }

  /** Takes the newest data of these running sources, which the commit may be made for. False if there is none. */
  async freshen(ids: string[]): Promise<boolean> {
    const known = this.readings.size;
    for (const id of ids) {
      const current = this.sources.get(id)!;
      if (this.readings.has(id) || this.opened.includes(current)) continue;
      if (current.offer) this.readings.set(id, current.offer);
      const probe = createSource(current.plan, this.context, []);
      await this.read(id, probe.prepare({ bind: false })).finally(() => probe.close());
    }
    return this.readings.size > known;
  }

  async apply(): Promise<void> {
    await Promise.all(this.retired.map(source => source.close()));
    for (const added of this.opened) {
      const before = this.running.get(added.plan.id);
      if (before) added.succeed(before);
    }
    for (const [id, reading] of this.readings) this.sources.get(id)!.accept(reading);
    for (const [id, fault] of this.faults) this.sources.get(id)!.fail(fault);
    for (const added of this.opened) added.start();
  }

  /** Tells what the readings leave out, for a check that will not serve them. */
  logSkipped(): void {
    for (const [id, reading] of this.readings) this.sources.get(id)!.logSkipped(reading);
  }

  async abort(): Promise<void> {
    await Promise.all(this.opened.map(source => source.close()));
  }

  private async read(id: string, pending: Promise<Reading | undefined>): Promise<void> {
    const reading = await pending.catch((error: unknown) => {
      throw error instanceof InputError ? new BuildRefusal({ list: 'data-source', id }, error.message) : error;
    });
    if (reading) this.readings.set(id, reading);
  }
}
