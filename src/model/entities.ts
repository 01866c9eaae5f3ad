// The names of entity domains, entities and properties (RFC 9240 §5).
import { formatAddressEntity, parseAddressEntity, type Prefix } from './address.js';
import type { BaseAdvertisementObject } from './dataset.js';
import { isPidName } from './names.js';

/** What tells an entity from the others of its domain: a block of addresses, or a name. */
export type LocalId = Prefix | string;

/** By domain type, the type of the CDNI footprints that are its entities (RFC 9241 §6.1). */
export const FOOTPRINT_TYPES = new Map([
  ['ipv4', 'ipv4cidr'],
  ['ipv6', 'ipv6cidr'],
  ['asn', 'asn'],
  ['countrycode', 'countrycode'],
  ['pid', 'altopid'],
]);

/** "net.pid" is owned by the resource "net", ".ISP" by the resource that offers it (""), and "ipv4" by none. */
export function splitName(name: string): { owner?: string; type: string } {
  const dot = name.indexOf('.');
  return dot < 0 ? { type: name } : { owner: name.slice(0, dot), type: name.slice(dot + 1) };
}

/** Such a property is not stored: answers read it from the resource that owns it. */
export function isDerived(property: string): boolean {
  return ['pid', 'cdni-capabilities'].includes(splitName(property).type);
}

/** Finds the domain of an entity. A name may have colons of its own, so the longest one that fits counts. */
export function domainFinder(domains: Iterable<string>): (entity: string) => string | undefined {
  const longestFirst = [...domains].sort((a, b) => b.length - a.length);
  return entity => longestFirst.find(domain => entity[domain.length] === ':' && entity.startsWith(domain));
}

/** In its canonical form, if the domain type has such an entity (RFC 9240 §6; RFC 9241 §6.1; RFC 9275 §6.1). */
export function parseLocalId(type: string, text: string): LocalId | undefined {
  switch (type) {
    case 'ipv4':
    case 'ipv6':
      return parseAddressEntity(`${type}:${text}`);
    case 'pid':
    case 'ane':
      return isPidName(text) ? text : undefined;
    case 'asn':
      return /^as\d+$/i.test(text) && Number(text.slice(2)) < 2 ** 32 ? `as${Number(text.slice(2))}` : undefined;
    case 'countrycode':
      return /^[a-z]{2}$/i.test(text) ? text.toLowerCase() : undefined;
    default:
      return text || undefined;
  }
}

export function formatEntity(domain: string, id: LocalId): string {
  return typeof id === 'string' ? `${domain}:${id}` : domain.slice(0, -id.family.length) + formatAddressEntity(id);
}

/** RFC 9241 §3.6 */
export function isGlobal({ footprints }: BaseAdvertisementObject): boolean {
  return !footprints?.length;
}

/** The entities of one domain type that an object's footprints name. A global object has all addresses. */
export function footprintIds(object: BaseAdvertisementObject, type: string): LocalId[] {
  const values = isGlobal(object)
    ? ['0.0.0.0/0', '::/0']
    : object.footprints!.flatMap(each =>
        each['footprint-type'] === FOOTPRINT_TYPES.get(type) ? each['footprint-value'] : [],
      );
  return values.flatMap(value => (typeof value === 'string' && parseLocalId(type, value)) || []);
}
