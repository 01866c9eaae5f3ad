// The entity domains of a property map (RFC 9240 §5.1), and the entities that a request names in them.
import { FAMILIES, type Family, type Prefix } from '../../model/address.js';
import { splitName } from '../../model/entities.js';
import type { PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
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
