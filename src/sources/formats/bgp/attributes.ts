// BGP path attributes (RFC 4271 §4.3), reduced to what chooses a route and what becomes a column.
import type { Prefix } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import type { Cursor } from './cursor.js';

export interface Route {
  localPreference: number;
  pathLength: number;
  nextHop?: Prefix;
  originAs?: number;
  /** The lowest one. */
  community?: number;
}

export interface Attributes {
  route: Route;
  /** The values of MP_REACH_NLRI and MP_UNREACH_NLRI (RFC 4760), still unread. */
  reach?: Cursor;
  unreach?: Cursor;
}

const AS_PATH = 2;
const NEXT_HOP = 3;
const LOCAL_PREF = 5;
const COMMUNITIES = 8;
const MP_REACH = 14;
const MP_UNREACH = 15;
const AS4_PATH = 17;
const AS_SET = 1;
const AS_SEQUENCE = 2;
const AS_CONFED_SET = 4;
const EXTENDED_LENGTH = 0x10;
const AS_TRANS = 23456;

export function readAttributes(cursor: Cursor, asBytes: 2 | 4): Attributes {
  const route: Route = {
    localPreference: 100,
    pathLength: 0,
    nextHop: undefined,
    originAs: undefined,
    community: undefined,
  };
  const attributes: Attributes = { route, reach: undefined, unreach: undefined };
  let wideOrigin: number | undefined;
  while (cursor.left > 0) {
    const flags = cursor.u8();
    const type = cursor.u8();
    const value = cursor.take(flags & EXTENDED_LENGTH ? cursor.u16() : cursor.u8());
    if (type === AS_PATH) ({ length: route.pathLength, origin: route.originAs } = readPath(value, asBytes));
    else if (type === AS4_PATH) wideOrigin = readPath(value, 4).origin;
    else if (type === NEXT_HOP) route.nextHop = readNextHop(value);
    else if (type === LOCAL_PREF) route.localPreference = value.u32();
    else if (type === COMMUNITIES)
      while (value.left > 0) route.community = Math.min(value.u32(), route.community ?? Infinity);
    else if (type === MP_REACH) attributes.reach = value;
    else if (type === MP_UNREACH) attributes.unreach = value;
  }
  // RFC 6793 §4.2.3: a speaker of two-byte numbers passes the real ones on in AS4_PATH.
  if (route.originAs === AS_TRANS) route.originAs = wideOrigin ?? AS_TRANS;
  return attributes;
}

/**
 * A set counts as one hop, and a confederation's segments as none (RFC 4271 §9.1.2.2, RFC 5065 §5.3). Behind a set of
 * several members there is no one origin, so the AS that made the aggregate stands for it.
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

/** The length tells the family (RFC 8950 §3). Of a global and a link-local address, the first counts (RFC 2545 §3). */
export function readNextHop(cursor: Cursor): Prefix | undefined {
  if (cursor.left === 0) return undefined;
  if (cursor.left === 4) return cursor.address('ipv4');
  if (cursor.left !== 16 && cursor.left !== 32) throw new InputError(`a next hop has ${cursor.left} bytes`);
  const hop = cursor.address('ipv6');
  // A router that carries IPv6 over an IPv4 core gives its address as ::ffff:a.b.c.d (RFC 4798 §2); it is one router.
  const [first, second, third, last] = hop.words;
  return first === 0 && second === 0 && third === 0xffff ? { family: 'ipv4', words: [last], length: 32 } : hop;
}

/**
 * Negative when `a` is the better route: highest local preference, shortest path, lowest next hop. The origin and the
 * community settle the rest, so that the order of arrival never matters.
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
