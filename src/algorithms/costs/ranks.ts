// Turns numerical costs into the ranks that an ordinal cost type serves (RFC 7285 §6.1.2.2).
import { sharedArray } from '../../model/shared-memory.js';

/** The distinct values of a matrix, in order. */
interface Ranking {
  /** The number of distinct values. */
  size: number;
  /** The rank of a value, where the lowest has rank 1. */
  rankOf(value: number): number;
}

/** Ranks the values from 1, without gaps. Equal values get equal ranks, and NaN stays NaN. */
export function ranksOf(values: Float64Array, descending: boolean): Float64Array {
  const { size, rankOf } = rankByCounting(values) ?? rankBySorting(values);
  const ranks = sharedArray(Float64Array, values.length).fill(NaN);
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    const rank = rankOf(values[at]);
    ranks[at] = descending ? size + 1 - rank : rank;
  }
  return ranks;
}

/**
 * Ranks by counting, which is faster than sorting. It works for small whole numbers, such as routing metrics and hop
 * counts, and returns undefined for any other values.
 */
function rankByCounting(values: Float64Array): Ranking | undefined {
  const ranks = new Uint32Array(values.length);
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value >>> 0 === value && value < ranks.length) ranks[value] = 1;
    else if (!Number.isNaN(value)) return undefined;
  }
  let size = 0;
  for (let value = 0; value < ranks.length; value++) if (ranks[value] === 1) ranks[value] = ++size;
  return { size, rankOf: value => ranks[value] };
}

/** Ranks any values, by a binary search in their sorted copy. */
function rankBySorting(values: Float64Array): Ranking {
  const sorted = new Float64Array(values).sort();
  let size = 0;
  for (let at = 0; at < sorted.length && !Number.isNaN(sorted[at]); at++) {
    if (size === 0 || sorted[at] !== sorted[size - 1]) sorted[size++] = sorted[at];
  }
  const rankOf = (value: number) => {
    let low = 0;
    for (let high = size - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (sorted[middle] < value) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
  return { size, rankOf };
}
