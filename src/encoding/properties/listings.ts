// The entities that one domain adds to a property map, with their values.
import { formatEntity } from '../../model/entities.js';
import type { PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import type { Json } from '../../support/json.js';
import { memoize } from '../../support/memoize.js';
import { commaSeparated, keyOf } from '../pieces.js';
import type { Resources } from '../version-tags.js';
import { definedBlocks, entriesOf, nestsOf, resolvedBlocks, type Block } from './blocks.js';
import { domainsOf, type Domain, type Requested } from './domains.js';
import { inheritedValue, valuesText, type Property, type Values } from './property.js';

export interface Entity {
  id: string;
  values: Values;
}

export interface Listing {
  properties: Property[];
  /** The values to look up, known before any is. */
  items: number;
  /** Each once. Some may have no value. */
  entities(): Iterable<Entity>;
}

const definingNames = memoize(({ named, valueAt }: Property, domain: string) =>
  [...named.keys()].filter(id => id.startsWith(`${domain}:`) && valueAt(named.get(id)!) !== undefined),
);

function sum<Item>(items: Item[], count: (item: Item) => number): number {
  return items.reduce((total, item) => total + count(item), 0);
}

/** Every entity, with what it defines itself: clients derive the rest (RFC 9240 §7.6). */
export function listAll(domain: Domain, properties: Property[]): Listing {
  const { family } = domain;
  if (family) {
    const items = sum(properties, property => entriesOf(property, family).length);
    return { properties, items, entities: () => ofBlocks(domain, definedBlocks(properties, family)) };
  }
  const lists = properties.map(property => definingNames(property, domain.name));
  return {
    properties,
    items: sum(lists, ids => ids.length),
    entities: () => ofNames(properties, new Set(lists.flat())),
  };
}

/** The requested entities, and those inside a requested block. */
export function listWithRefinements(domain: Domain, properties: Property[], requested: Requested): Listing {
  const listing = listRequested(domain, properties, requested);
  if (!domain.family) return listing;
  const nests = nestsOf(requested.blocks);
  const inside = sum(nests, ({ outer }) =>
    sum(properties, property => entriesOf(property, outer.family, outer).length),
  );
  return {
    properties,
    items: listing.items + inside,
    *entities() {
      for (const nest of nests) yield* ofBlocks(domain, resolvedBlocks(properties, nest));
    },
  };
}

/** The requested entities alone. */
export function listRequested(domain: Domain, properties: Property[], { blocks, names }: Requested): Listing {
  function* resolved(): Generator<Block> {
    for (const prefix of nestsOf(blocks).flatMap(({ outer, inner }) => [outer, ...inner])) {
      yield { prefix, values: properties.map(property => inheritedValue(property, prefix)) };
    }
  }
  const entities = () => (domain.family ? ofBlocks(domain, resolved()) : ofNames(properties, names));
  return { properties, items: (blocks.length + names.size) * properties.length, entities };
}

function* ofBlocks({ name }: Domain, blocks: Iterable<Block>): Generator<Entity> {
  for (const { prefix, values } of blocks) yield { id: formatEntity(name, prefix), values };
}

function* ofNames(properties: Property[], ids: Iterable<string>): Generator<Entity> {
  for (const id of ids) yield { id, values: properties.map(property => namedValue(property, id)) };
}

function namedValue({ named, valueAt, elsewhere }: Property, id: string): Json | undefined {
  const row = named.get(id);
  return row === undefined ? elsewhere : valueAt(row);
}

export function propertyMapContent(
  spec: SpecOf<'property-map'>,
  data: PropertyData,
  resources: Resources,
): Iterable<string> {
  return commaSeparated(withValues(domainsOf(spec, data, resources).map(domain => listAll(domain, domain.properties))));
}

export function* withValues(listings: Listing[]): Generator<string> {
  for (const listing of listings) {
    for (const { id, values } of listing.entities()) {
      if (values.some(value => value !== undefined)) yield keyOf(id) + valuesText(listing.properties, values);
    }
  }
}

export function* withoutValues(listings: Listing[]): Generator<string> {
  for (const listing of listings) {
    for (const { id, values } of listing.entities()) {
      if (values.some(value => value !== undefined && value !== null)) yield `${keyOf(id)}{}`;
    }
  }
}
