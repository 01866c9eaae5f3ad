// The gate that every reading passes, at a start, at a commit and in between. It decides whether the reading is served
// or held back, by building the snapshot that the reading would give.
import { BuildError, type BuildPlan } from '../model/build-plan.js';
import type { Reading } from '../sources/transport.js';
import { assemble, type Assembly, type FailurePolicy } from './assembly.js';
import type { RunningSource } from './running-source.js';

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
}

/** What the gate has decided. Nothing has changed until `applyVerdict` is called and the assembly is swapped in. */
export interface Verdict {
  assembly: Assembly;
  admitted: Readings;
  /** The reason for each reading that is held back. */
  held: Map<RunningSource, string>;
}

const FAILURE_POLICIES: Record<Occasion, FailurePolicy> = { restore: 'tolerate', commit: 'refuse', update: 'protect' };

/** A commit that cannot be built throws a BuildError. A restore and an update always get a verdict. */
export function judgeReadings(input: GateInput): Verdict {
  const verdict: Verdict = { assembly: input.current, admitted: new Map(), held: new Map() };
  const { readings } = input;
  if (input.occasion !== 'update') {
    admit(input, verdict, readings);
    return verdict;
  }
  // Two files may fit only each other, so all readings are tried together before each is tried alone.
  const dueSources = [...readings.keys()];
  const together = new Map(readings);
  for (const source of input.sources.values()) {
    if (source.isHeld && source.pendingReading) together.set(source, source.pendingReading);
  }
  if (together.size > 1 && tryToAdmit(input, verdict, together) === undefined) return verdict;
  for (const source of dueSources) {
    const alone = new Map([...readings].filter(([other]) => other === source));
    const reason = tryToAdmit(input, verdict, alone);
    if (reason !== undefined) verdict.held.set(source, reason);
  }
  return verdict;
}

/** Tells each source what has become of its reading. */
export function applyVerdict({ admitted, held }: Verdict): void {
  for (const [source, reading] of admitted) source.serve(reading);
  for (const [source, reason] of held) source.hold(reason);
}

/** Adds these readings to the verdict, or throws a BuildError and leaves the verdict as it was. */
function admit({ occasion, plan, sources }: GateInput, verdict: Verdict, readings: Readings): void {
  const readingOf = (id: string) => {
    const source = sources.get(id);
    return source && (readings.get(source) ?? verdict.admitted.get(source) ?? source.servedReading);
  };
  verdict.assembly = assemble(plan, readingOf, verdict.assembly, FAILURE_POLICIES[occasion]);
  for (const [source, reading] of readings) verdict.admitted.set(source, reading);
}

/** As admit, but gives the reason for a refusal. */
function tryToAdmit(input: GateInput, verdict: Verdict, readings: Readings): string | undefined {
  try {
    admit(input, verdict, readings);
    return undefined;
  } catch (error) {
    if (error instanceof BuildError) return error.message;
    throw error;
  }
}
