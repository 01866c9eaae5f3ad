// Counts the ordered pairs of PIDs whose costs differ between two versions of a resource. A pair counts once, however
// many of its cost types and calendar intervals differ.
import { isDeepStrictEqual } from 'node:util';
import { costText } from '../../alto/services/costs/readers.js';
import { CostComparison, costRow, type CostVisitor, type MatchedPid } from '../../model/compare.js';
import type { Counts } from '../../model/impact.js';
import type { CostData, CostMatrix } from '../../model/resource-data.js';
import { LargestExamples, MAX_EXAMPLES, differenceOf, type Comparison } from './tally.js';

/** One version of a resource's costs, with the PID names of its network map. */
export interface CostVersion {
  pids: string[];
  data: CostData;
}

/** The comparison of one cost type. */
interface TypeComparison {
  name: string;
  intervals: number;
  comparison: CostComparison;
  largest: LargestExamples;
}

const PATH_VECTOR_NOTE = 'the routes or link data behind its path vectors differ, and path vectors are not counted';

export function* compareCosts(before: CostVersion, after: CostVersion): Comparison {
  const names = new Set([...after.data.matrices.keys(), ...before.data.matrices.keys()]);
  const types = [...names].map(name => {
    const old = { pids: before.pids, matrix: matrixOf(before, name) };
    const current = { pids: after.pids, matrix: matrixOf(after, name) };
    const intervals = Math.max(old.matrix.intervals, current.matrix.intervals);
    return { name, intervals, comparison: new CostComparison(old, current), largest: new LargestExamples() };
  });
  const counts = types.length > 0 ? yield* countPairs(before, after, types) : {};
  // Costs of different types have different units, so each type gets its turn among the examples.
  const examples = types
    .flatMap(({ largest }) => [...largest.examples.entries()])
    .sort(([rank], [otherRank]) => rank - otherRank)
    .map(([, example]) => example);
  const difference = differenceOf(counts, examples.slice(0, MAX_EXAMPLES));
  return isDeepStrictEqual(before.data.routes, after.data.routes)
    ? difference
    : { ...difference, note: PATH_VECTOR_NOTE };
}

/** All types of a version have one grid. A type that it lacks gets that grid too, so that all comparisons line up. */
function matrixOf({ pids, data: { matrices } }: CostVersion, name: string): CostMatrix {
  const none = new Int32Array(pids.length).fill(-1);
  const [grid = { rowOf: none, columnOf: none, rows: 0, columns: 0 }] = matrices.values();
  return matrices.get(name) ?? { ...grid, intervals: 1, values: new Float64Array(0) };
}

function* countPairs(before: CostVersion, after: CostVersion, types: TypeComparison[]): Generator<void, Counts> {
  const { sources, destinations } = types[0].comparison;
  /** For each destination, the last row in which it was counted. */
  const countedInRow = new Int32Array(destinations.length).fill(-1);
  let added = 0;
  let removed = 0;
  let changed = 0;
  let row = 0;
  let type = types[0];
  let interval = 0;
  const visit: CostVisitor = (kind, at, oldCost, newCost) => {
    // A lost cost is the gravest difference, and a new one the next.
    const size = kind === 'changed' ? Math.abs(newCost - oldCost) : kind === 'added' ? Number.MAX_VALUE : Infinity;
    if (size > type.largest.threshold) {
      type.largest.add(size, {
        src: sources[row].name,
        dst: destinations[at].name,
        'cost-type': type.name,
        interval: type.intervals > 1 ? interval : undefined,
        before: costText(oldCost),
        after: costText(newCost),
      });
    }
    if (countedInRow[at] === row) return;
    countedInRow[at] = row;
    if (kind === 'added' && !hasCost(before.data, 'before', sources[row], destinations[at])) added++;
    else if (kind === 'removed' && !hasCost(after.data, 'after', sources[row], destinations[at])) removed++;
    else changed++;
  };
  for (; row < sources.length; row++) {
    for (type of types) {
      for (interval = 0; interval < type.intervals; interval++)
        type.comparison.compareRow(sources[row], visit, interval);
    }
    yield;
  }
  return { 'costs-added': added, 'costs-removed': removed, 'costs-changed': changed };
}

/** Whether a pair has a cost of any type, in any interval. */
function hasCost({ matrices }: CostData, version: 'before' | 'after', src: MatchedPid, dst: MatchedPid): boolean {
  if (src[version] < 0 || dst[version] < 0) return false;
  for (const matrix of matrices.values()) {
    const column = matrix.columnOf[dst[version]];
    for (let interval = 0; interval < matrix.intervals; interval++)
      if (!Number.isNaN(costRow(matrix, src[version], interval)[column] ?? NaN)) return true;
  }
  return false;
}
