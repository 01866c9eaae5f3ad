import { sharedArray } from '../../model/shared-memory.js';

interface Scale {
  /** The number of distinct values. */
  size: number;
  /** From 1, in rising order of the values. */
  rankOf(value: number): number;
}

/** Ranks from 1 without gaps. Equal values have equal ranks, and NaN has none. */
export function ranksOf(values: Float64Array, descending: boolean): Float64Array {
  const { size, rankOf } = countedScale(values) ?? sortedScale(values);
  const ranks = sharedArray(Float64Array, values.length).fill(NaN);
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) continue;
    const rank = rankOf(values[at]);
    ranks[at] = descending ? size + 1 - rank : rank;
  }
  return ranks;
}

/** Routing metrics and hop counts are small whole numbers, which need no sorting. */
function countedScale(values: Float64Array): Scale | undefined {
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

function sortedScale(values: Float64Array): Scale {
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
