// Counts what differs between two versions of a table of properties, of coordinates, or of a CDNI advertisement.
import { FAMILIES, formatPrefix } from '../../model/address.js';
import { compareEntries } from '../../model/compare.js';
import { prefixAt, type PrefixIndex } from '../../model/prefix-index.js';
import type { CdniData, LocationData, PropertyData } from '../../model/resource-data.js';
import { LargestExamples, MAX_EXAMPLES, differenceOf, shorten, sizeOfPrefix, type Comparison } from './tally.js';

const ENTITIES_PER_PAUSE = 1024;
/** An entity that is no address ranks with a single address. */
const SIZE_OF_NAMED = sizeOfPrefix({ family: 'ipv4', length: 32 });

/** One version of a table. Both lookups give rows. */
interface EntityTable {
  addresses: PrefixIndex;
  named: Map<string, number>;
  /** Equal rows give equal text. A row without any value gives undefined. */
  textOf(row: number): string | undefined;
}

export function compareProperties(before: PropertyData, after: PropertyData): Comparison {
  const tableOf = ({ addresses, named, columns }: PropertyData): EntityTable => {
    // Each distinct value is turned into text once, and not for each of its rows.
    const cells = [...columns.keys()].sort().map(name => {
      const { codes, values } = columns.get(name)!;
      const texts: string[] = new Array(values.length);
      return { codes, textOf: (code: number) => (texts[code] ??= `${name}=${JSON.stringify(values[code])}`) };
    });
    const textOf = (row: number) => {
      let text: string | undefined;
      for (const cell of cells) {
        const code = cell.codes[row];
        if (code > 0) text = text === undefined ? cell.textOf(code) : `${text} ${cell.textOf(code)}`;
      }
      return text;
    };
    return { addresses, named, textOf };
  };
  return compareTables(tableOf(before), tableOf(after));
}

export function* compareLocations(before: LocationData, after: LocationData): Comparison {
  const tableOf = ({ prefixes, latitudes, longitudes }: LocationData): EntityTable => ({
    addresses: prefixes,
    named: new Map(),
    textOf: row => `${latitudes[row]},${longitudes[row]}`,
  });
  const difference = yield* compareTables(tableOf(before), tableOf(after));
  const note = 'its costs are computed on demand, so the counts are of the prefixes whose coordinates differ';
  return difference.example ? { ...difference, note } : difference;
}

function* compareTables(before: EntityTable, after: EntityTable): Comparison {
  const counts = { 'entities-added': 0, 'entities-removed': 0, 'entities-changed': 0 };
  const largest = new LargestExamples();
  let seen = 0;
  const compareRows = (oldRow: number, newRow: number, size: number, nameOf: () => string) => {
    const old = oldRow < 0 ? undefined : before.textOf(oldRow);
    const current = newRow < 0 ? undefined : after.textOf(newRow);
    if (old === current) return;
    if (old === undefined) counts['entities-added']++;
    else counts[current === undefined ? 'entities-removed' : 'entities-changed']++;
    if (size > largest.threshold)
      largest.add(size, { entity: shorten(nameOf()), before: old && shorten(old), after: current && shorten(current) });
  };
  for (const family of FAMILIES) {
    const old = before.addresses[family];
    const current = after.addresses[family];
    let oldEntry = 0;
    let newEntry = 0;
    while (oldEntry < old.values.length || newEntry < current.values.length) {
      let order = oldEntry < old.values.length ? -1 : 1;
      if (order < 0 && newEntry < current.values.length) order = compareEntries(old, oldEntry, current, newEntry);
      const index = order < 0 ? old : current;
      const entry = order < 0 ? oldEntry : newEntry;
      compareRows(
        order <= 0 ? old.values[oldEntry++] : -1,
        order >= 0 ? current.values[newEntry++] : -1,
        sizeOfPrefix({ family, length: index.lengths[entry] }),
        () => `${family}:${formatPrefix(prefixAt(index, entry))}`,
      );
      if (++seen % ENTITIES_PER_PAUSE === 0) yield;
    }
  }
  for (const name of namesInEither(before.named, after.named)) {
    compareRows(before.named.get(name) ?? -1, after.named.get(name) ?? -1, SIZE_OF_NAMED, () => name);
    if (++seen % ENTITIES_PER_PAUSE === 0) yield;
  }
  return differenceOf(counts, largest.examples);
}

function* namesInEither(before: Map<string, number>, after: Map<string, number>): Generator<string> {
  yield* after.keys();
  for (const name of before.keys()) if (!after.has(name)) yield name;
}

/** The objects of an advertisement have no key, so one that changes counts as removed and as added. */
export function* compareAdvertisements(before: CdniData, after: CdniData): Comparison {
  const onlyIn = (one: CdniData, other: CdniData) => {
    const others = new Set(other.objects.map(object => JSON.stringify(object)));
    return one.objects
      .filter(object => !others.has(JSON.stringify(object)))
      .map(({ 'capability-type': type, ...rest }) => ({ type: shorten(type), text: shorten(JSON.stringify(rest)) }));
  };
  const removed = onlyIn(before, after);
  yield;
  const added = onlyIn(after, before);
  const examples = [
    ...removed.map(({ type, text }) => ({ capability: type, before: text })),
    ...added.map(({ type, text }) => ({ capability: type, after: text })),
  ];
  const counts = { 'capabilities-added': added.length, 'capabilities-removed': removed.length };
  const difference = differenceOf(counts, examples.slice(0, MAX_EXAMPLES));
  return examples.length > 0
    ? difference
    : { note: 'its capabilities differ only in their order or their repetitions' };
}
