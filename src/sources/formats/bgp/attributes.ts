// Parses BGP path attributes (RFC 4271 §4.3), keeping those that select the best route or become a column.
import type { Prefix } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import type { Cursor } from './cursor.js';

export interface Route {
  localPreference: number;
  pathLength: number;
  nextHop?: Prefix;
  originAs?: number;
  /** The lowest of the route's communities. */
  community?: number;
}

export interface Attributes {
  route: Route;
  /** The values of MP_REACH_NLRI and MP_UNREACH_NLRI (RFC 4760), still unread. */
  reach?: Cursor;
  unreach?: Cursor;
  /** The value of the BGP-LS attribute (RFC 9552 §5.3), still unread. */
  linkState?: Cursor;
  /** The value of an attribute is malformed, so the route cannot be trusted. */
  flaw?: InputError;
  /** The list itself is malformed, so the attributes from some point on are missing. */
  broken?: InputError;
}

const AS_PATH = 2;
const NEXT_HOP = 3;
const LOCAL_PREF = 5;
const COMMUNITIES = 8;
const MP_REACH = 14;
const MP_UNREACH = 15;
const AS4_PATH = 17;
const LINK_STATE = 29;
const AS_SET = 1;
const AS_SEQUENCE = 2;
const AS_CONFED_SET = 4;
const EXTENDED_LENGTH = 0x10;

/** Stands for a four-byte AS number in a field of two bytes (RFC 6793 §9). */
export const AS_TRANS = 23456;
export const DEFAULT_PREFERENCE = 100;

/** It does not throw for bad input, since only the caller knows whether the attributes matter. */
export function readAttributes(cursor: Cursor, asBytes: 2 | 4): Attributes {
  const route: Route = {
    localPreference: DEFAULT_PREFERENCE,
    pathLength: 0,
    nextHop: undefined,
    originAs: undefined,
    community: undefined,
  };
  const attributes: Attributes = { route, reach: undefined, unreach: undefined };
  let as4Origin: number | undefined;
  let seen = 0;
  while (cursor.left > 0) {
    let value: Cursor | undefined;
    try {
      const flags = cursor.u8();
      const type = cursor.u8();
      const isRepeated = type < 32 && (seen & (1 << type)) !== 0;
      if (isRepeated && (type === MP_REACH || type === MP_UNREACH))
        throw new InputError(`attribute ${type} is repeated`);
      value = cursor.take(flags & EXTENDED_LENGTH ? cursor.u16() : cursor.u8());
      // Of any other attribute that is repeated, the first counts (RFC 7606 §3).
      if (isRepeated || type >= 32) continue;
      seen |= 1 << type;
      if (type === AS_PATH) ({ length: route.pathLength, origin: route.originAs } = readPath(value, asBytes));
      else if (type === AS4_PATH) as4Origin = readPath(value, 4).origin;
      else if (type === NEXT_HOP) route.nextHop = readNextHop(value);
      else if (type === LOCAL_PREF) route.localPreference = value.u32();
      else if (type === COMMUNITIES)
        while (value.left > 0) route.community = Math.min(value.u32(), route.community ?? Infinity);
      else if (type === MP_REACH) attributes.reach = value;
      else if (type === MP_UNREACH) attributes.unreach = value;
      else if (type === LINK_STATE) attributes.linkState = value;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (!value) return { ...attributes, broken: error };
      attributes.flaw ??= error;
    }
  }
  // A speaker with two-byte AS numbers passes the four-byte ones on in AS4_PATH (RFC 6793 §4.2.3).
  if (route.originAs === AS_TRANS) route.originAs = as4Origin ?? AS_TRANS;
  return attributes;
}

/**
 * Returns the length and the origin AS of a path. A set counts as one hop, and confederation segments count as none
 * (RFC 4271 §9.1.2.2, RFC 5065 §5.3). A final set with several members has no single origin, so the aggregating AS is
 * used.
 */
function readPath(cursor: Cursor, asBytes: 2 | 4): { length: number; origin: number | undefined } {
  let length = 0;
  let origin: number | undefined;
  while (cursor.left > 0) {
    const type = cursor.u8();
    const count = cursor.u8();
    if (type < AS_SET || type > AS_CONFED_SET) throw new InputError(`an AS path has a segment of type ${type}`);
    if (count === 0) continue;
    cursor.skip((count - 1) * asBytes);
    const last = asBytes === 2 ? cursor.u16() : cursor.u32();
    if (type > AS_SEQUENCE) continue;
    length += type === AS_SET ? 1 : count;
    if (type === AS_SEQUENCE || count === 1) origin = last;
  }
  return { length, origin };
}

/**
 * The length gives the address family (RFC 8950 §3). If a link-local address follows the global one, it is ignored
 * (RFC 2545 §3).
 */
export function readNextHop(cursor: Cursor): Prefix | undefined {
  if (cursor.left === 0) return undefined;
  if (cursor.left === 4) return cursor.address('ipv4');
  if (cursor.left !== 16 && cursor.left !== 32) throw new InputError(`a next hop has ${cursor.left} bytes`);
  const hop = cursor.address('ipv6');
  // A router that carries IPv6 over an IPv4 core gives its address as ::ffff:a.b.c.d (RFC 4798 §2). Unmap it, so that
  // the router has the same next hop in both families.
  const [first, second, third, last] = hop.words;
  return first === 0 && second === 0 && third === 0xffff ? { family: 'ipv4', words: [last], length: 32 } : hop;
}

/**
 * Negative if `a` is the better route: highest local preference, then shortest path, then lowest next hop. The origin
 * and the community break ties, so that the order of arrival never matters.
 */
export function compareRoutes(a: Route, b: Route): number {
  const lowest = (x = 2 ** 32, y = 2 ** 32) => x - y;
  return (
    b.localPreference - a.localPreference ||
    a.pathLength - b.pathLength ||
    compareHops(a.nextHop, b.nextHop) ||
    lowest(a.originAs, b.originAs) ||
    lowest(a.community, b.community)
  );
}

function compareHops(a: Prefix | undefined, b: Prefix | undefined): number {
  if (!a || !b) return Number(!a) - Number(!b);
  let order = a.length - b.length;
  for (let word = 0; order === 0 && word < a.words.length; word++) order = a.words[word] - b.words[word];
  return order;
}
