// The simplex method, for just one question: how large can a sum of non-negative variables grow under limits?

/** These variables add up to `bound` at most. */
export interface Limit {
  variables: number[];
  bound: number;
}

/** Cells of the tableau times pivots: a few milliseconds. */
const MAX_WORK = 2_000_000;
const MIN_PIVOTS = 20;
const EPSILON = 1e-9;
const ROUNDING = 1 + 1e-12;

/** Whether the sum of all `count` variables is sure to stay within `bound`. A problem that is too large gives false. */
export function neverExceeds(count: number, limits: Limit[], bound: number): boolean {
  const maxPivots = MAX_WORK / ((limits.length + 1) * (count + 1));
  if (maxPivots < MIN_PIVOTS) return false;
  // The last cell of a row is its bound; that of the objective is the sum reached so far.
  const rows = limits.map(limit => {
    const row = new Float64Array(count + 1);
    for (const variable of limit.variables) row[variable] = 1;
    return row.fill(limit.bound, count);
  });
  const objective = new Float64Array(count + 1).fill(-1, 0, count);
  for (let pivots = 0; pivots < maxPivots && objective[count] <= bound * ROUNDING; pivots++) {
    const column = steepestColumn(objective, count);
    if (column < 0) return true;
    const row = tightestRow(rows, column, count);
    if (!row) return false;
    pivot([...rows, objective], row, column);
  }
  return false;
}

function steepestColumn(objective: Float64Array, count: number): number {
  let best = 0;
  for (let column = 1; column < count; column++) if (objective[column] < objective[best]) best = column;
  return objective[best] < -EPSILON ? best : -1;
}

function tightestRow(rows: Float64Array[], column: number, last: number): Float64Array | undefined {
  let best: Float64Array | undefined;
  for (const row of rows) {
    if (row[column] > EPSILON && (!best || row[last] / row[column] < best[last] / best[column])) best = row;
  }
  return best;
}

/** Exchanges the variable of a column for that of a row. */
function pivot(tableau: Float64Array[], chosen: Float64Array, column: number): void {
  const divisor = chosen[column];
  chosen[column] = 1;
  for (let at = 0; at < chosen.length; at++) chosen[at] /= divisor;
  for (const row of tableau) {
    const factor = row[column];
    if (row === chosen || factor === 0) continue;
    row[column] = 0;
    for (let at = 0; at < row.length; at++) row[at] -= factor * chosen[at];
  }
}
