// The change of a full cost map, from its two matrices.
import type { CostMatrix } from '../../model/resource-data.js';
import type { PidPair } from './pids.js';

/** The PIDs that have a column in either version. */
interface Columns {
  keys: string[];
  before: Int32Array;
  after: Int32Array;
}

const NO_ROW = new Float64Array(0);

function rowOf({ rowOf, columns, values }: CostMatrix, pid: number): Float64Array {
  const row = pid < 0 ? -1 : rowOf[pid];
  return row < 0 ? NO_ROW : values.subarray(row * columns, (row + 1) * columns);
}

function columnsOf(pids: PidPair[], before: CostMatrix, after: CostMatrix): Columns {
  const columnOf = (matrix: CostMatrix, pid: number) => (pid < 0 ? -1 : matrix.columnOf[pid]);
  const used = pids.filter(pid => columnOf(before, pid.before) >= 0 || columnOf(after, pid.after) >= 0);
  return {
    keys: used.map(({ name }) => `,"${name}":`),
    before: Int32Array.from(used, pid => columnOf(before, pid.before)),
    after: Int32Array.from(used, pid => columnOf(after, pid.after)),
  };
}

/** Empty for no change. A source without any cost has no row in the document. */
function rowChange(columns: Columns, before: Float64Array, after: Float64Array): string {
  let members = '';
  let hasCosts = false;
  for (let at = 0; at < columns.keys.length; at++) {
    const old = before.length > 0 && columns.before[at] >= 0 ? before[columns.before[at]] : NaN;
    const cost = after.length > 0 && columns.after[at] >= 0 ? after[columns.after[at]] : NaN;
    if (Number.isNaN(cost)) {
      if (!Number.isNaN(old)) members += `${columns.keys[at]}null`;
    } else {
      hasCosts = true;
      if (cost !== old) members += columns.keys[at] + cost;
    }
  }
  return members && (hasCosts ? `{${members.slice(1)}}` : 'null');
}

/** The members of a merge patch for "cost-map", one for each source; empty where nothing changed. */
export function* costChanges(pids: PidPair[], before: CostMatrix, after: CostMatrix): Iterable<string> {
  const columns = columnsOf(pids, before, after);
  for (const pid of pids) {
    const [old, fresh] = [rowOf(before, pid.before), rowOf(after, pid.after)];
    if (old === NO_ROW && fresh === NO_ROW) continue;
    const change = rowChange(columns, old, fresh);
    yield change && `"${pid.name}":${change}`;
  }
}
