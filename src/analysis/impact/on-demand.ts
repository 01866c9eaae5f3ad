// Counts the changes of costs that are computed on demand. Each row takes a search in both versions, so only the rows
// that clients asked for last are compared.
import { inspectedRows, isRoundTrip } from '../../alto/services/costs/on-demand.js';
import { gridsOf } from '../../alto/services/costs/readers.js';
import { costRow } from '../../model/compare.js';
import type { CostData, CostMatrix, OnDemandCostData } from '../../model/resource-data.js';
import type { CostType } from '../../model/resource-spec.js';
import { ROUTE_METRICS, roundCost } from '../../routing/metrics.js';
import { counted } from '../../support/errors.js';
import { compareCosts, type CostVersion } from './costs.js';
import type { Comparison } from './tally.js';

const MAX_ROWS = 100;

/** One version of a resource's costs, with the PID names of its network map and the cost types that it offers. */
export interface AnyCostVersion {
  pids: string[];
  types: CostType[];
  data: CostData | OnDemandCostData;
}

/** At least one of the two versions has its costs computed on demand. */
export function* compareRowsInUse(before: AnyCostVersion, after: AnyCostVersion): Comparison {
  const names = namesInUse([before, after]);
  const difference = yield* compareCosts(yield* rowsOf(before, names), yield* rowsOf(after, names));
  const sources = counted(names.size, 'source PID');
  const notes = [`its costs are computed on demand, so the counts cover only the rows in use, of ${sources}`];
  if (![...before.types, ...after.types].every(isCounted))
    notes.push('ranks, round trips and path vectors are not counted');
  return { ...difference, note: notes.join('; ') };
}

/** A rank belongs to one request, and a row of round trips would take a search from every PID. */
function isCounted({ mode, metric }: CostType): boolean {
  return mode === 'numerical' && !isRoundTrip(metric);
}

/** The source PIDs that clients have asked for most recently. */
function namesInUse(versions: AnyCostVersion[]): Set<string> {
  const used = versions.flatMap(({ pids, data }) => {
    if (data.kind === 'costs') return [];
    const timeOf = (pid: number) => data.usedAt[data.grid.rowOf[pid]] ?? 0;
    return [...pids.keys()].filter(pid => timeOf(pid) > 0).map(pid => ({ name: pids[pid], time: timeOf(pid) }));
  });
  const newestFirst = new Set(used.sort((a, b) => b.time - a.time).map(({ name }) => name));
  return new Set([...newestFirst].slice(0, MAX_ROWS));
}

/** Makes matrices that have only the rows of these PIDs. It pauses after each row. */
function* rowsOf({ pids, types, data }: AnyCostVersion, names: Set<string>): Generator<void, CostVersion> {
  const [{ rowOf: fullRowOf, columnOf, columns }] = gridsOf(data);
  const sources = [...pids.keys()].filter(pid => fullRowOf[pid] >= 0 && names.has(pids[pid]));
  const rowOf = new Int32Array(pids.length).fill(-1);
  const countedTypes = types.filter(isCounted);
  const matrices = new Map<string, CostMatrix>();
  for (const { name } of countedTypes) {
    const values = new Float64Array(sources.length * columns);
    matrices.set(name, { rowOf, columnOf, rows: sources.length, columns, intervals: 1, values });
  }
  for (const [row, pid] of sources.entries()) {
    rowOf[pid] = row;
    for (const type of countedTypes) matrices.get(type.name)!.values.set(costsFrom(data, type, pid), row * columns);
    yield;
  }
  return { pids, data: { kind: 'costs', tag: data.tag, matrices } };
}

function costsFrom(data: CostData | OnDemandCostData, { name, metric }: CostType, pid: number): Float64Array {
  if (data.kind === 'costs') return costRow(data.matrices.get(name)!, pid);
  const { precision } = ROUTE_METRICS.get(metric)!;
  const costs = inspectedRows.costs(data, metric, data.grid.rowOf[pid]);
  return precision ? costs.map(cost => roundCost(cost, precision)) : costs;
}
