// Reading the sources and dependencies of a resource.
import type { Column } from '../model/column.js';
import type { Dataset, Skipped } from '../model/dataset.js';
import { cleanName, distinctNames, isPidName } from '../model/names.js';
import type { NetworkMapData } from '../model/resource-data.js';
import { InputError, quote } from '../support/errors.js';
import type { AlgorithmInput, SourceData } from './algorithm.js';

const NOUNS: Record<Dataset['kind'], string> = {
  'prefix-table': 'a prefix table',
  'cost-table': 'a cost table',
  'property-table': 'a property table',
  topology: 'a topology',
  advertisement: 'a CDNI advertisement',
};

/** The sources, each of which has to be of one of these kinds. */
export function sourcesOf<Kind extends Dataset['kind']>(
  { sources }: Pick<AlgorithmInput, 'sources'>,
  ...kinds: Kind[]
): SourceData<Extract<Dataset, { kind: Kind }>>[] {
  for (const { id, dataset } of sources) {
    if (kinds.includes(dataset.kind as Kind)) continue;
    const wanted = kinds.map(kind => NOUNS[kind]).join(' or ');
    throw new InputError(`the source ${quote(id)} gives ${NOUNS[dataset.kind]}, and this algorithm reads ${wanted}`);
  }
  return sources as SourceData<Extract<Dataset, { kind: Kind }>>[];
}

export function networkMapIn({ dependencies }: Pick<AlgorithmInput, 'dependencies'>): NetworkMapData | undefined {
  return [...dependencies.values()].find(data => data.kind === 'network-map');
}

/** Fails for a row that does not fit, or counts it where its source skips what is invalid. */
export function rejectRow({ id, skipInvalid }: SourceData, skipped: Skipped, fault: string): void {
  const message = `source ${quote(id)}: ${fault}`;
  if (!skipInvalid) throw new InputError(message);
  skipped.add(message);
}

/** For a message about a name that is not there. */
export function listNames(names: Iterable<string>): string {
  const all = [...new Set(names)];
  return all.slice(0, 20).map(quote).join(', ') + (all.length > 20 ? ', …' : '') || 'none';
}

/** The item of exactly this name, else one whose name differs only in case. */
export function named<T>(items: Map<string, T>, name: string): T | undefined {
  if (items.has(name)) return items.get(name);
  for (const [key, item] of items) if (key.toLowerCase() === name.toLowerCase()) return item;
  return undefined;
}

/** Failing a column of the property's name, a leading "." or "priv:" does not count: a geofeed's city is priv:city. */
export function columnFor(columns: Map<string, Column>, property: string): Column | undefined {
  const bare = (name: string) => name.toLowerCase().replace(/^\.?(priv:)?/, '');
  return named(columns, property) ?? [...columns].find(([name]) => bare(name) === bare(property))?.[1];
}

export function requireColumn(
  { id, dataset }: SourceData<Dataset & { columns: Map<string, Column> }>,
  name: string,
): Column {
  const column = named(dataset.columns, name);
  if (column) return column;
  throw new InputError(
    `the source ${quote(id)} has no column ${quote(name)}; it has ${listNames(dataset.columns.keys())}`,
  );
}

/** Gives the number of the PID that a name in data stands for, or -1. It finds whatever name a network map gave it. */
export function pidFinder({ pids }: NetworkMapData): (text: string) => number {
  const numbers = new Map(pids.map((pid, number) => [pid, number]));
  return text => {
    if (isPidName(text)) return numbers.get(text) ?? -1;
    const clean = cleanName(text);
    const afterCollision = distinctNames([text, clean]).get(text)!;
    return numbers.get(afterCollision) ?? numbers.get(clean) ?? -1;
  };
}
