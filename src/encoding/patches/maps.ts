// Writes the differences between two versions of a full network map or cost map as the items of a patch.
// The generators also yield empty strings, which add nothing but let the caller pause during a long comparison.
import { FAMILIES, formatPrefix, type Family } from '../../model/address.js';
import { CostComparison, PrefixComparison, changedPids, type CostVisitor, type PidCosts } from '../../model/compare.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { operation, pointerTo } from './json.js';

/** The most prefixes in one operation, since no other work can run while an operation is written. */
const PREFIXES_PER_OPERATION = 4096;

/** Yields the operations of a JSON patch (RFC 6902) for the "network-map" member. */
export function* networkMapOperations(before: NetworkMapData, after: NetworkMapData): Iterable<string> {
  for (const pid of changedPids(before, after)) {
    const path = pointerTo('/network-map', pid.name);
    if (pid.after < 0) {
      yield operation('remove', path);
      continue;
    }
    if (pid.before < 0) yield operation('add', path, {});
    for (const family of FAMILIES) {
      yield* prefixListOperations(new PrefixComparison(before, after, pid, family), `${path}/${family}`);
    }
  }
}

/** A document never holds an empty prefix list, so a list is added with its first prefix and removed with its last. */
function* prefixListOperations(comparison: PrefixComparison, path: string): Iterable<string> {
  if (comparison.countBefore === 0) return yield* newListOperations(comparison, path);
  if (comparison.countAfter === 0) return yield operation('remove', path);
  for (let step = comparison.next(); step !== 'done'; step = comparison.next()) {
    if (step === 'pause') yield '';
    else if (step === 'lost') yield operation('remove', `${path}/${comparison.position}`);
    else yield operation('add', `${path}/${comparison.position}`, formatPrefix(comparison.prefix()));
  }
}

/** Adds a list with its first prefixes in one operation, and then appends the rest one by one. */
function* newListOperations(comparison: PrefixComparison, path: string): Iterable<string> {
  const first: string[] = [];
  while (first.length < PREFIXES_PER_OPERATION && comparison.next() === 'gained') {
    first.push(formatPrefix(comparison.prefix()));
  }
  if (first.length > 0) yield operation('add', path, first);
  while (comparison.next() === 'gained') yield operation('add', `${path}/-`, formatPrefix(comparison.prefix()));
}

/**
 * Yields the text of a merge patch for the "network-map" member, in pieces and with its commas. Such a patch cannot
 * edit an array, so it repeats each list that has changed (RFC 8895 §3.1.2.1).
 */
export function* networkMapMembers(before: NetworkMapData, after: NetworkMapData): Iterable<string> {
  let comma = '';
  for (const pid of changedPids(before, after)) {
    const changed: [Family, PrefixComparison][] = [];
    for (const family of pid.after < 0 ? [] : FAMILIES) {
      const comparison = new PrefixComparison(before, after, pid, family);
      let step = comparison.next();
      for (; step === 'pause'; step = comparison.next()) yield '';
      if (step !== 'done') changed.push([family, comparison]);
    }
    if (changed.length === 0 && pid.before >= 0 && pid.after >= 0) continue;
    yield `${comma}"${pid.name}":${pid.after < 0 ? 'null' : '{'}`;
    comma = ',';
    for (const [at, [family, comparison]] of changed.entries()) {
      yield `${at > 0 ? ',' : ''}"${family}":`;
      yield* wholeList(comparison);
    }
    if (pid.after >= 0) yield '}';
  }
}

function* wholeList(comparison: PrefixComparison): Iterable<string> {
  if (comparison.countAfter === 0) return yield 'null';
  for (let start = 0; start < comparison.countAfter; start += PREFIXES_PER_OPERATION) {
    const length = Math.min(PREFIXES_PER_OPERATION, comparison.countAfter - start);
    const texts = Array.from({ length }, (_, at) => `"${formatPrefix(comparison.prefixAfter(start + at))}"`);
    yield (start > 0 ? ',' : '[') + texts.join();
  }
  yield ']';
}

/** Yields the members of a merge patch (RFC 7396) for the "cost-map" member, one for each source that changed. */
export function* costMapMembers(before: PidCosts, after: PidCosts): Iterable<string> {
  const comparison = new CostComparison(before, after);
  const keys = comparison.destinations.map(({ name }) => `,"${name}":`);
  let members: string;
  const addMember: CostVisitor = (kind, destination, _oldCost, newCost) => {
    members += keys[destination] + (kind === 'removed' ? 'null' : newCost);
  };
  for (const source of comparison.sources) {
    members = '';
    const hasCosts = comparison.compareRow(source, addMember);
    // A source without any cost has no row in the document, so the patch removes the whole row.
    const row = hasCosts ? `{${members.slice(1)}}` : 'null';
    yield members === '' ? '' : `"${source.name}":${row}`;
  }
}
