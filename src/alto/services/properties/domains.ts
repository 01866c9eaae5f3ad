// The entity domains of a property map (RFC 9240 §5.1), and the entities that a request names in them.
import { FAMILIES, type Family, type Prefix } from '../../../model/address.js';
import { domainFinder, parseLocalId, splitName } from '../../../model/entities.js';
import type { PropertyData } from '../../../model/resource-data.js';
import type { SpecOf } from '../../../model/resource-spec.js';
import { invalidValue } from '../../errors.js';
import type { Resources } from '../version-tags.js';
import { propertyOf, type Property } from './property.js';

export interface Domain {
  /** "ipv4", "net.pid", ".ane" */
  name: string;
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

export function domainsOf({ mappings }: SpecOf<'property-map'>, data: PropertyData, resources: Resources): Domain[] {
  return Array.from(mappings, ([name, properties]) => {
    const { type } = splitName(name);
    const family = FAMILIES.find(candidate => candidate === type);
    return { name, type, family, properties: properties.map(property => propertyOf(property, data, resources, name)) };
  });
}

export function readEntities(entities: string[], domains: Domain[]): Map<Domain, Requested> {
  const requested = new Map<Domain, Requested>();
  const names = domains.map(({ name }) => name);
  const findDomain = domainFinder(names);
  for (const entity of entities) {
    const name = findDomain(entity);
    if (name === undefined) throw invalidValue('entities', entity, `the domains here are ${names.join(', ')}`);
    const [domain, text] = [domains[names.indexOf(name)], entity.slice(name.length + 1)];
    if (!requested.has(domain)) requested.set(domain, { blocks: [], names: new Set() });
    const id = parseLocalId(domain.type, text);
    if (typeof id === 'object') requested.get(domain)!.blocks.push(id);
    // A name has only one valid spelling.
    else if (id === text) requested.get(domain)!.names.add(entity);
    else throw invalidValue('entities', entity, `this is no identifier of the ${domain.type} domain type`);
  }
  return requested;
}
