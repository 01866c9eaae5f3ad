// The entity domains of a property map (RFC 9240 §5.1), and the entities that a request names in them.
import { FAMILIES, parseAddressEntity, type Family, type Prefix } from '../../../model/address.js';
import { isPidName } from '../../../model/names.js';
import type { PropertyData } from '../../../model/resource-data.js';
import type { SpecOf } from '../../../model/resource-spec.js';
import { invalidValue } from '../../errors.js';
import type { Resources } from '../version-tags.js';
import { propertyOf, type Property } from './property.js';

export interface Domain {
  /** "ipv4", "net.pid", ".ane" */
  name: string;
  /** The name up to its last dot: "", "net.", ".". */
  qualifier: string;
  type: string;
  /** For a domain of addresses. */
  family?: Family;
  properties: Property[];
}

/** What a request names in one domain: blocks for addresses, else full identifiers. */
export interface Requested {
  blocks: Prefix[];
  names: Set<string>;
}

/** RFC 9240 §6.2.2, RFC 9275 §6.2.2, RFC 9241 §6.1 */
const IDENTIFIERS = new Map<string, (text: string) => boolean>([
  ['pid', isPidName],
  ['ane', isPidName],
  ['asn', text => /^as(0|[1-9]\d*)$/.test(text) && Number(text.slice(2)) < 2 ** 32],
  ['countrycode', text => /^[a-z]{2}$/.test(text)],
]);

export function domainsOf({ mappings }: SpecOf<'property-map'>, data: PropertyData, resources: Resources): Domain[] {
  return Array.from(mappings, ([name, properties]) => {
    const qualifier = name.slice(0, name.lastIndexOf('.') + 1);
    const type = name.slice(qualifier.length);
    const family = FAMILIES.find(candidate => candidate === type);
    const offered = properties.map(property => propertyOf(property, data, resources, family && qualifier));
    return { name, qualifier, type, family, properties: offered };
  });
}

export function readEntities(entities: string[], domains: Domain[]): Map<Domain, Requested> {
  const requested = new Map<Domain, Requested>();
  // A resource id may hold a colon, so the name of one domain may begin that of another.
  const longestFirst = domains.toSorted((a, b) => b.name.length - a.name.length);
  for (const entity of entities) {
    const domain = longestFirst.find(({ name }) => entity.startsWith(name) && entity[name.length] === ':');
    if (!domain)
      throw invalidValue('entities', entity, `the domains here are ${domains.map(({ name }) => name).join(', ')}`);
    if (!requested.has(domain)) requested.set(domain, { blocks: [], names: new Set() });
    const block = domain.family && parseAddressEntity(entity.slice(domain.qualifier.length));
    if (block) requested.get(domain)!.blocks.push(block);
    else if (!domain.family && isValidName(domain, entity.slice(domain.name.length + 1)))
      requested.get(domain)!.names.add(entity);
    else throw invalidValue('entities', entity, `this is no identifier of the ${domain.type} domain type`);
  }
  return requested;
}

function isValidName({ type }: Domain, text: string): boolean {
  return IDENTIFIERS.get(type)?.(text) ?? text !== '';
}
