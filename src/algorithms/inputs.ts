// Helpers with which algorithms declare their inputs, and read their sources and dependencies.
import type { SourceInput } from '../model/build-plan.js';
import type { Column } from '../model/column.js';
import type { Dataset, DatasetKind, DatasetOf, Skipped } from '../model/dataset.js';
import type { NetworkMapData } from '../model/resource-data.js';
import { InputError, quote } from '../support/errors.js';
import type { AlgorithmInput, SourceData } from './algorithm.js';

const KIND_NAMES: Record<DatasetKind, string> = {
  'prefix-table': 'a prefix table',
  'cost-table': 'a cost table',
  'property-table': 'a property table',
  topology: 'a topology',
  advertisement: 'a CDNI advertisement',
};

/** Declares one input for each source of a YANG leaf-list, which is absent when it is empty. */
export function inputsOf(sources: string[] | undefined, kinds: readonly DatasetKind[]): SourceInput[] {
  return (sources ?? []).map(source => ({ source, kinds }));
}

/** The check of a from-source algorithm that can do nothing without a source. */
export function requireSources(sources: string[] | undefined): void {
  if (!sources?.length) throw new InputError('from-source needs at least one source');
}

/** Returns the sources with their datasets typed. Throws an InputError if one of them has none of these kinds. */
export function sourcesOf<Kind extends DatasetKind>(
  { sources }: Pick<AlgorithmInput, 'sources'>,
  kinds: readonly Kind[],
): SourceData<DatasetOf<Kind>>[] {
  for (const { id, dataset } of sources) {
    if (kinds.includes(dataset.kind as Kind)) continue;
    const wanted = kinds.map(kind => KIND_NAMES[kind]).join(' or ');
    throw new InputError(
      `the source ${quote(id)} gives ${KIND_NAMES[dataset.kind]}, and this algorithm reads ${wanted}`,
    );
  }
  return sources as SourceData<DatasetOf<Kind>>[];
}

/** The network map among the resource's dependencies, if there is one. */
export function networkMapIn({ dependencies }: Pick<AlgorithmInput, 'dependencies'>): NetworkMapData | undefined {
  return [...dependencies.values()].find(data => data.kind === 'network-map');
}

/** As networkMapIn, for a resource that planning has checked to depend on a network map. */
export function requireNetworkMap(input: Pick<AlgorithmInput, 'dependencies'>): NetworkMapData {
  const map = networkMapIn(input);
  if (!map) throw new Error('the resource has no network map among its dependencies');
  return map;
}

/**
 * Throws an InputError for a row that does not fit the resource. If the source has skip-invalid, records it instead.
 */
export function rejectRow({ id, skipInvalid }: SourceData, skipped: Skipped, reason: string): void {
  const message = `source ${quote(id)}: ${reason}`;
  if (!skipInvalid) throw new InputError(message);
  skipped.add(message);
}

/** Lists up to 20 distinct names in quotes, for an error message that says which names exist. */
export function listNames(names: Iterable<string>): string {
  const all = [...new Set(names)];
  return all.slice(0, 20).map(quote).join(', ') + (all.length > 20 ? ', …' : '') || 'none';
}

/** Returns the item of exactly this name, or else one whose name differs only in case. */
export function getIgnoringCase<T>(items: Map<string, T>, name: string): T | undefined {
  if (items.has(name)) return items.get(name);
  for (const [key, item] of items) if (key.toLowerCase() === name.toLowerCase()) return item;
  return undefined;
}

/**
 * Finds the column of a property. If none has its exact name, a leading "." or "priv:" is ignored, so that a geofeed's
 * column "city" can be served as priv:city.
 */
export function columnFor(columns: Map<string, Column>, property: string): Column | undefined {
  const bare = (name: string) => name.toLowerCase().replace(/^\.?(priv:)?/, '');
  return getIgnoringCase(columns, property) ?? [...columns].find(([name]) => bare(name) === bare(property))?.[1];
}

/** Returns the column of this name, or throws an InputError that lists the columns that the source has. */
export function requireColumn(
  { id, dataset }: SourceData<Dataset & { columns: Map<string, Column> }>,
  name: string,
): Column {
  const column = getIgnoringCase(dataset.columns, name);
  if (column) return column;
  throw new InputError(
    `the source ${quote(id)} has no column ${quote(name)}; it has ${listNames(dataset.columns.keys())}`,
  );
}
