// Divides a BGP UPDATE (RFC 4271 §4.3, RFC 4760) into its announcements and withdrawals, by family. BGP sessions, BMP
// and MRT all read their UPDATEs here.
import type { InputError } from '../../../support/errors.js';
import { readAttributes, readNextHop, type Attributes, type Route } from './attributes.js';
import type { Cursor } from './cursor.js';
import { countRoutes, familyName, routeFamily, type RouteFamily } from './families.js';

/** The routes of one family that an UPDATE announces or withdraws. */
export interface Section {
  family: RouteFamily;
  /** Still unread, because only the peer's table knows whether it has path identifiers. Read it from a copy. */
  nlri: Cursor;
  /** The field is one of withdrawn routes, where labels have another form. */
  withdrawn: boolean;
  /** Without a route, the prefixes or link-state objects are removed. */
  route?: Route;
  /** The value of the BGP-LS attribute. */
  linkState?: Uint8Array;
}

export interface Update {
  /** Withdrawals come first. */
  sections: Section[];
  /** The family whose End-of-RIB marker this is (RFC 4724 §2). */
  endOfRib?: RouteFamily;
  /** The announced routes of a family that altod does not read. */
  unread?: { family: string; count: number };
  /** An attribute is malformed, so the announced prefixes have no route and count as withdrawn (RFC 7606 §2). */
  flaw?: InputError;
}

/**
 * Reads the body of an UPDATE. It throws an InputError if the routes cannot be found. A flaw that concerns only a family
 * that altod does not read is ignored.
 */
export function readUpdate(body: Cursor, asBytes: 2 | 4): Update {
  const withdrawn = body.take(body.u16());
  const attributeField = body.take(body.u16());
  if (withdrawn.left + attributeField.left + body.left === 0) return { sections: [], endOfRib: 'ipv4' };
  const attributes = readAttributes(attributeField, asBytes);
  const { reach, unreach, flaw, broken } = attributes;
  const update: Update = { sections: [] };
  if (withdrawn.left > 0) update.sections.push({ family: 'ipv4', nlri: withdrawn, withdrawn: true });
  if (unreach) {
    const family = routeFamily(unreach.u16(), unreach.u8());
    if (family && unreach.left > 0) update.sections.push({ family, nlri: unreach, withdrawn: true });
    else if (!reach && withdrawn.left + body.left === 0) update.endOfRib = family;
  }
  if (body.left > 0) {
    update.sections.push({ family: 'ipv4', nlri: body, withdrawn: false, route: flaw ? undefined : attributes.route });
    update.flaw = flaw;
  }
  if (reach) readReach(reach, attributes, update);
  const onlyUnread = (reach || unreach) && update.sections.length === 0 && !update.endOfRib;
  if (broken && !onlyUnread) throw broken;
  return update;
}

function readReach(reach: Cursor, { route, linkState, flaw }: Attributes, update: Update): void {
  const afi = reach.u16();
  const safi = reach.u8();
  const family = routeFamily(afi, safi);
  if (!family) {
    // Skip the next hop and the reserved byte, as far as they are there.
    if (reach.left > 0) reach.skip(Math.min(reach.u8() + 1, reach.left));
    update.unread = { family: familyName(afi, safi), count: countRoutes(reach, safi) };
    return;
  }
  const hop = reach.take(reach.u8());
  reach.skip(1);
  if (reach.left === 0) return;
  const section: Section = { family, nlri: reach, withdrawn: false };
  update.sections.push(section);
  // Link state uses neither the next hop nor the attributes of a route, so a flaw in those does not concern it.
  if (family === 'link-state') Object.assign(section, { route, linkState: linkState?.rest() });
  else if (flaw) update.flaw = flaw;
  else section.route = { ...route, nextHop: readNextHop(hop) };
}
