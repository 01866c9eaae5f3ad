// The gate that every reading passes, at a start, at a commit and in between. It decides whether the reading is served
// or held back, by building the snapshot that the reading would give. A reading is held back if:
// - it has lost more than max-shrink percent of its source's records,
// - a resource that is being served cannot be built from it, or
// - it would leave a resource that is being served with no data at all.
import { isEmpty } from '../analysis/warnings.js';
import { BuildError, type BuildPlan } from '../model/build-plan.js';
import { countRecords } from '../model/dataset.js';
import type { Snapshot } from '../model/snapshot.js';
import type { Reading } from '../sources/transport.js';
import { quote } from '../support/errors.js';
import { assemble, type Assembly, type FailurePolicy } from './assembly.js';
import { relatedSources, sourcesBehind } from './plan-graph.js';
import type { RunningSource } from './running-source.js';
import type { HoldReason } from './source-health.js';

/** Why readings come to the gate: a stored configuration is restored, a commit is made, or sources have new data. */
export type Occasion = 'restore' | 'commit' | 'update';

/** Readings that are not served yet. */
export type Readings = Map<RunningSource, Reading>;

export interface GateInput {
  occasion: Occasion;
  plan: BuildPlan;
  /** Every source of the plan, by id. */
  sources: Map<string, RunningSource>;
  /** What is being served. */
  current: Assembly;
  readings: Readings;
  /** The operator has accepted this source's reading, so it may be empty or shrunken. */
  accepted?: RunningSource;
}

/** What the gate has decided. Nothing has changed until `applyVerdict` is called and the assembly is swapped in. */
export interface Verdict {
  assembly: Assembly;
  admitted: Readings;
  held: Map<RunningSource, { reading: Reading; reason: HoldReason }>;
}

/** Up to this many related readings, the gate also tries all but one of them together. Each try is a rebuild. */
const MAX_READINGS_TO_COMBINE = 8;

/** A commit that cannot be built throws a BuildError. A restore and an update always get a verdict. */
export function judgeReadings(input: GateInput): Verdict {
  return new Judgement(input).run();
}

/** Tells each source what has become of its reading. */
export function applyVerdict({ admitted, held }: Verdict): void {
  for (const [source, reading] of admitted) source.serve(reading);
  for (const [source, { reading, reason }] of held) source.hold(reading, reason);
}

class Judgement {
  private readonly verdict: Verdict;
  /** The combinations of readings that could not be built, so that none is built twice. */
  private readonly failures = new Map<string, HoldReason>();

  constructor(private readonly input: GateInput) {
    this.verdict = { assembly: input.current, admitted: new Map(), held: new Map() };
  }

  run(): Verdict {
    const { occasion, plan, sources, readings } = this.input;
    const candidates: Readings = new Map();
    for (const [source, reading] of readings) {
      const reason = source === this.input.accepted ? undefined : checkShrinkage(source, reading);
      if (reason) this.verdict.held.set(source, { reading, reason });
      else candidates.set(source, reading);
    }
    const undecided = occasion === 'update' ? candidates : this.buildNewPlan(candidates);
    if (undecided.size === 0) return this.verdict;

    // A reading that was held back earlier may fit now, if it feeds the same resources as a new one.
    const undecidedIds = [...undecided.keys()].map(source => source.plan.id);
    for (const ids of relatedSources(plan, undecidedIds)) {
      const related = ids.flatMap(id => sources.get(id) ?? []);
      const group: Readings = new Map([...undecided].filter(([source]) => ids.includes(source.plan.id)));
      for (const source of related) {
        const reading = occasion === 'update' && !readings.has(source) ? source.heldReading : undefined;
        if (reading && !checkShrinkage(source, reading)) group.set(source, reading);
      }
      this.admitWhatFits(group);
    }
    return this.verdict;
  }

  /**
   * Builds a new plan from all its readings. If that leaves a resource empty or broken, a reading that replaces last
   * good data may be the cause. The plan is then built from that data, and those readings are returned as undecided.
   */
  private buildNewPlan(readings: Readings): Readings {
    const policy = this.input.occasion === 'restore' ? 'tolerate' : 'refuse';
    const withAll = this.explainRefusal(() => this.build(readings, policy));
    const replacing = new Map([...readings].filter(([source]) => source.servedReading));
    const isSuspect = () => [...withAll.snapshot.resources.values()].some(one => one.error || isEmpty(one));
    if (replacing.size > 0 && isSuspect()) {
      const first = new Map([...readings].filter(([source]) => !replacing.has(source)));
      try {
        this.admit(first, this.build(first, policy));
        return replacing;
      } catch (error) {
        // The old data does not fit the commit, so the commit was made for the new data.
        if (!(error instanceof BuildError)) throw error;
      }
    }
    this.admit(readings, withAll);
    return new Map();
  }

  /** A commit may be made for a reading that has shrunk too far. Its refusal then names that as the cause. */
  private explainRefusal(build: () => Assembly): Assembly {
    try {
      return build();
    } catch (error) {
      if (!(error instanceof BuildError)) throw error;
      const behind = sourcesBehind(this.input.plan, error.location.id);
      const held = [...this.verdict.held.keys()].find(source => behind.includes(source.plan.id));
      if (!held) throw error;
      const hint = `newer data of the source ${quote(held.plan.id)} is held back by its max-shrink`;
      throw new BuildError(error.location, `${error.reason}; ${hint}`);
    }
  }

  /** Two files may fit only each other, so the readings are tried together before each is tried alone. */
  private admitWhatFits(group: Readings): void {
    const reasons = new Map<RunningSource, HoldReason>();
    let sizeBefore: number;
    do {
      sizeBefore = group.size;
      for (const combination of combinationsOf([...group.keys()])) {
        if (!combination.every(source => group.has(source))) continue;
        const reason = this.tryToAdmit(new Map([...group].filter(([source]) => combination.includes(source))));
        if (!reason) for (const source of combination) group.delete(source);
        else if (combination.length === 1) reasons.set(combination[0], reason);
      }
    } while (group.size > 0 && group.size < sizeBefore);

    for (const [source, reason] of reasons) {
      // A reading that was held back before has been reported, and is not counted as another failure.
      const reading = this.input.readings.get(source);
      if (reading && group.has(source)) this.verdict.held.set(source, { reading, reason });
    }
  }

  /** Adds these readings to the verdict, or gives the reason against it. */
  private tryToAdmit(readings: Readings): HoldReason | undefined {
    const key = JSON.stringify([...this.verdict.admitted.keys(), ...readings.keys()].map(({ plan }) => plan.id).sort());
    if (this.failures.has(key)) return this.failures.get(key);
    let assembly: Assembly;
    try {
      assembly = this.build(readings, 'protect');
    } catch (error) {
      if (!(error instanceof BuildError)) throw error;
      this.failures.set(key, { message: error.message, resource: error.location.id, acceptable: false });
      return this.failures.get(key);
    }
    const mayEmpty = [...readings.keys()].every(source => source === this.input.accepted || source.isLive);
    const reason = mayEmpty ? undefined : checkEmptiness(this.verdict.assembly.snapshot, assembly.snapshot);
    if (!reason) this.admit(readings, assembly);
    return reason;
  }

  /** Builds the snapshot that these readings give, together with those that are admitted already. */
  private build(readings: Readings, policy: FailurePolicy): Assembly {
    const { plan, sources } = this.input;
    const readingOf = (id: string) => {
      const source = sources.get(id);
      return source && (readings.get(source) ?? this.verdict.admitted.get(source) ?? source.servedReading);
    };
    return assemble(plan, readingOf, this.verdict.assembly, policy);
  }

  private admit(readings: Readings, assembly: Assembly): void {
    this.verdict.assembly = assembly;
    for (const [source, reading] of readings) this.verdict.admitted.set(source, reading);
  }
}

/** All of the items, then all but one, then each alone. */
function combinationsOf<Item>(items: Item[]): Item[][] {
  const combines = items.length > 2 && items.length <= MAX_READINGS_TO_COMBINE;
  const allButOne = combines ? items.map(left => items.filter(item => item !== left)) : [];
  return [...(items.length > 1 ? [items] : []), ...allButOne, ...items.map(item => [item])];
}

/** Each dataset is judged alone, so that a full routing table cannot hide the loss of the topology beside it. */
function checkShrinkage({ plan, servedReading }: RunningSource, reading: Reading): HoldReason | undefined {
  const limit = plan.params['max-shrink'];
  if (typeof limit !== 'number' || !servedReading) return undefined;
  for (const served of Object.values(servedReading.datasets)) {
    const dataset = reading.datasets[served.kind];
    const before = countRecords(served);
    const after = dataset ? countRecords(dataset) : 0;
    if (100 * (before - after) <= limit * before) continue;
    const loss = `its ${served.kind.replace('-', ' ')} has shrunk from ${before} records to ${after}`;
    return { message: `new data is held back: ${loss}, by more than the max-shrink of ${limit}%`, acceptable: true };
  }
  return undefined;
}

function checkEmptiness(before: Snapshot, after: Snapshot): HoldReason | undefined {
  for (const [id, resource] of after.resources) {
    const served = before.resources.get(id);
    if (served === resource || !served?.ready || !isEmpty(resource) || isEmpty(served)) continue;
    const message = `new data is held back: it would leave the resource ${quote(id)} empty`;
    return { message, resource: id, acceptable: true };
  }
  return undefined;
}
