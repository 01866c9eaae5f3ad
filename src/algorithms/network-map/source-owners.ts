// Says which owners one source gives to a single prefix, for an update of a network map that reads only a few.
import type { Prefix } from '../../model/address.js';
import type { Dataset, PrefixTable } from '../../model/dataset.js';
import { isLiveTable } from '../../model/prefix-history.js';
import { sortPositions } from '../../model/prefix-index.js';
import { comparePrefixes, countWhile, readPrefix, searchSorted } from '../../model/prefix-list.js';
import { memoize } from '../../support/memoize.js';

/** One source of a network map, as its algorithm reads it. */
export interface SourceOwners {
  dataset: Dataset;
  /** The owner in each of the source's assignments of exactly this prefix. */
  ownersOf(prefix: Prefix): string[];
}

/** `ownerOf` gives the owner for a code of the column, or undefined if such a row is in no PID. */
export function tableOwners(
  dataset: PrefixTable,
  codes: Uint32Array,
  ownerOf: (code: number) => string | undefined,
): SourceOwners {
  return { dataset, ownersOf: prefix => rowsOf(dataset, prefix).flatMap(row => ownerOf(codes[row]) ?? []) };
}

/** The rows that have exactly this prefix. */
export function rowsOf(table: PrefixTable, prefix: Prefix): number[] {
  if (isLiveTable(table)) {
    const { at, found } = searchSorted(table.prefixes, prefix);
    return found ? [at] : [];
  }
  const rows = sortedRows(table)[prefix.family];
  const orderAt = (at: number) => comparePrefixes(readPrefix(table.prefixes, rows[at]), prefix);
  const start = countWhile(rows.length, at => orderAt(at) < 0);
  const end = countWhile(rows.length, at => orderAt(at) <= 0);
  return [...rows.subarray(start, end)];
}

const sortedRows = memoize(({ prefixes }: PrefixTable) => {
  const all = new Uint32Array(prefixes.size).map((_, row) => row);
  const keys = { ...prefixes, stride: 4 };
  const ofFamily = (isIpv6: number) => all.filter(row => prefixes.isIpv6[row] === isIpv6);
  return { ipv4: sortPositions(keys, ofFamily(0), 1), ipv6: sortPositions(keys, ofFamily(1), 4) };
});
