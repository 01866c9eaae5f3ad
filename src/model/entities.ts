// Parses and formats the names of entity domains, entities and properties (RFC 9240 §5).
import { formatAddressEntity, parseAddressEntity, type Prefix } from './address.js';
import type { BaseAdvertisementObject } from './dataset.js';
import { isPidName } from './names.js';
import type { ResourceData } from './resource-data.js';

/** The part of an entity identifier after its domain: a block of addresses, or a name. */
export type LocalId = Prefix | string;

export type Footprint = Required<BaseAdvertisementObject>['footprints'][number];

/** The values of this type of footprint are footprints of other types (RFC 9388 §2.2). */
export const FOOTPRINT_UNION = 'footprintunion';

/** For each domain type, the type of CDNI footprint whose values are its entities (RFC 9241 §6.1). */
export const FOOTPRINT_TYPES = new Map([
  ['ipv4', 'ipv4cidr'],
  ['ipv6', 'ipv6cidr'],
  ['asn', 'asn'],
  ['countrycode', 'countrycode'],
  ['pid', 'altopid'],
]);

/**
 * Splits a domain or property name at its dot. The owner of "net.pid" is the resource "net". That of ".ISP" is "",
 * which means the resource that offers it. "ipv4" has no owner.
 */
export function splitName(name: string): { owner?: string; type: string } {
  const dot = name.indexOf('.');
  return dot < 0 ? { type: name } : { owner: name.slice(0, dot), type: name.slice(dot + 1) };
}

/** Whether a property is read from the resource that owns it when a request comes, instead of being stored. */
export function isDerived(property: string): boolean {
  return ['pid', 'cdni-capabilities'].includes(splitName(property).type);
}

/**
 * Returns a function that finds the domain of an entity. A domain name may contain colons, so the longest match wins.
 */
export function domainFinder(domains: Iterable<string>): (entity: string) => string | undefined {
  const longestFirst = [...domains].sort((a, b) => b.length - a.length);
  return entity => longestFirst.find(domain => entity[domain.length] === ':' && entity.startsWith(domain));
}

/**
 * Returns a local id in its canonical form, or undefined if it is not valid for the domain type (RFC 9240 §6;
 * RFC 9241 §6.1; RFC 9275 §6.1).
 */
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

/** Joins a domain and a local id into an entity identifier, such as "net.pid:p1". */
export function formatEntity(domain: string, id: LocalId): string {
  return typeof id === 'string' ? `${domain}:${id}` : domain.slice(0, -id.family.length) + formatAddressEntity(id);
}

/** An advertisement object without footprints applies everywhere (RFC 9241 §3.6). */
export function isGlobal({ footprints }: BaseAdvertisementObject): boolean {
  return !footprints?.length;
}

/** The members of a union, or else the footprint itself. */
export function membersOf(footprint: Footprint): Footprint[] {
  return footprint['footprint-type'] === FOOTPRINT_UNION ? (footprint['footprint-value'] as Footprint[]) : [footprint];
}

/**
 * The entities of one domain type that an object's footprints name. A global object has all addresses. PIDs inherit
 * nothing (RFC 9240 §6.2), so it has each PID of `owner`, the data of the resource that defines the domain.
 */
export function footprintIds(object: BaseAdvertisementObject, type: string, owner?: ResourceData): LocalId[] {
  if (isGlobal(object) && type === 'pid') return owner?.kind === 'network-map' ? owner.pids : [];
  const values = isGlobal(object)
    ? ['0.0.0.0/0', '::/0']
    : object
        .footprints!.flatMap(membersOf)
        .flatMap(each => (each['footprint-type'] === FOOTPRINT_TYPES.get(type) ? each['footprint-value'] : []));
  return values.flatMap(value => (typeof value === 'string' && parseLocalId(type, value)) || []);
}
