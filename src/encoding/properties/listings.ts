// Lists the entities of a property map with their values, one domain at a time, and writes them as JSON (RFC 9240).
import type { Prefix } from '../../model/address.js';
import { formatEntity } from '../../model/entities.js';
import type { PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { memoize } from '../../support/memoize.js';
import type { Resources } from '../meta.js';
import { commaSeparated, keyOf } from '../pieces.js';
import { definedBlocks, entriesOf, groupBlocks, resolvedBlocks, type Block } from './blocks.js';
import {
  domainsOf,
  inheritedValue,
  namedValue,
  valuesText,
  type Domain,
  type Property,
  type Values,
} from './property.js';

/**
 * The entities that a request names in one domain: blocks in a domain of addresses, and full identifiers in any other.
 */
export interface RequestedEntities {
  blocks: Prefix[];
  names: Set<string>;
}

export interface Entity {
  id: string;
  values: Values;
}

/** The entities that one domain contributes to an answer. */
export interface Listing {
  properties: Property[];
  /** The number of values to look up. It is known in advance, so that too large an answer can be refused at once. */
  items: number;
  /** Yields each entity once, including some that may have no value. */
  entities(): Iterable<Entity>;
}

/** Returns the identifiers of the entities in a domain that define a property. */
const definingNames = memoize(({ named, valueAt }: Property, domain: string) =>
  [...named.keys()].filter(id => id.startsWith(`${domain}:`) && valueAt(named.get(id)!) !== undefined),
);

function sum<Item>(items: Item[], count: (item: Item) => number): number {
  return items.reduce((total, item) => total + count(item), 0);
}

/**
 * Lists every entity with only the values that it defines itself. Clients derive the inherited ones (RFC 9240 §7.6).
 */
export function listAll(domain: Domain, properties: Property[]): Listing {
  const { family } = domain;
  if (family) {
    const items = sum(properties, property => entriesOf(property, family).length);
    return { properties, items, entities: () => blockEntities(domain, definedBlocks(properties, family)) };
  }
  const lists = properties.map(property => definingNames(property, domain.name));
  return {
    properties,
    items: sum(lists, ids => ids.length),
    entities: () => namedEntities(properties, new Set(lists.flat())),
  };
}

/** Lists the requested entities, and also the more specific blocks inside a requested block. */
export function listWithRefinements(domain: Domain, properties: Property[], requested: RequestedEntities): Listing {
  const listing = listRequested(domain, properties, requested);
  if (!domain.family) return listing;
  const groups = groupBlocks(requested.blocks);
  const inside = sum(groups, ({ outer }) =>
    sum(properties, property => entriesOf(property, outer.family, outer).length),
  );
  return {
    properties,
    items: listing.items + inside,
    *entities() {
      for (const group of groups) yield* blockEntities(domain, resolvedBlocks(properties, group));
    },
  };
}

/** Lists only the requested entities. */
export function listRequested(domain: Domain, properties: Property[], { blocks, names }: RequestedEntities): Listing {
  function* resolved(): Generator<Block> {
    for (const prefix of groupBlocks(blocks).flatMap(({ outer, inner }) => [outer, ...inner])) {
      yield { prefix, values: properties.map(property => inheritedValue(property, prefix)) };
    }
  }
  const entities = () => (domain.family ? blockEntities(domain, resolved()) : namedEntities(properties, names));
  return { properties, items: (blocks.length + names.size) * properties.length, entities };
}

function* blockEntities({ name }: Domain, blocks: Iterable<Block>): Generator<Entity> {
  for (const { prefix, values } of blocks) yield { id: formatEntity(name, prefix), values };
}

function* namedEntities(properties: Property[], ids: Iterable<string>): Generator<Entity> {
  for (const id of ids) yield { id, values: properties.map(property => namedValue(property, id)) };
}

/** Writes the members of a full property map (RFC 9240 §7.6). */
export function propertyMapContent(
  spec: SpecOf<'property-map'>,
  data: PropertyData,
  resources: Resources,
): Iterable<string> {
  return commaSeparated(withValues(domainsOf(spec, data, resources).map(domain => listAll(domain, domain.properties))));
}

/** Writes each entity that has a value as an object member, with its values. */
export function* withValues(listings: Listing[]): Generator<string> {
  for (const listing of listings) {
    for (const { id, values } of listing.entities()) {
      if (values.some(value => value !== undefined)) yield keyOf(id) + valuesText(listing.properties, values);
    }
  }
}

/** Writes each entity that has a value other than null as an object member, with an empty object. */
export function* withoutValues(listings: Listing[]): Generator<string> {
  for (const listing of listings) {
    for (const { id, values } of listing.entities()) {
      if (values.some(value => value !== undefined && value !== null)) yield `${keyOf(id)}{}`;
    }
  }
}
