// BGP messages (RFC 4271 §4), as MRT files and BMP sessions carry them.
import { type Family, type Prefix } from '../../../model/address.js';
import { readAttributes, readNextHop } from './attributes.js';
import { Cursor, unicastFamily } from './cursor.js';
import type { Rib } from './rib.js';

/** What a session has agreed on. */
export interface Encoding {
  asBytes: 2 | 4;
  /** The families whose prefixes come with a path identifier (RFC 7911). */
  addPath: readonly Family[];
}

const UPDATE = 2;
const [MARKER_BYTES, HEADER_BYTES] = [16, 19];

export function readMessage(cursor: Cursor): { type: number; body: Cursor } {
  cursor.skip(MARKER_BYTES);
  const length = cursor.u16();
  return { type: cursor.u8(), body: cursor.take(length - HEADER_BYTES) };
}

function readPaths(cursor: Cursor, family: Family | undefined, { addPath }: Encoding): [number, Prefix][] {
  const paths: [number, Prefix][] = [];
  while (family && cursor.left > 0) paths.push([addPath.includes(family) ? cursor.u32() : 0, cursor.prefix(family)]);
  return paths;
}

/**
 * Applies an UPDATE of one peer, and ignores other messages. A malformed one throws an InputError and changes nothing.
 * For an End-of-RIB marker, which is an UPDATE without routes (RFC 4724 §2), it gives the family.
 */
export function applyMessage(
  rib: Rib,
  peer: number,
  message: Uint8Array | Cursor,
  encoding: Encoding,
): Family | undefined {
  const { type, body } = readMessage(message instanceof Cursor ? message : new Cursor(message));
  if (type !== UPDATE) return undefined;
  const withdrawn = readPaths(body.take(body.u16()), 'ipv4', encoding);
  const { route, reach, unreach } = readAttributes(body.take(body.u16()), encoding.asBytes);
  const announced = [{ route, paths: readPaths(body, 'ipv4', encoding) }];
  const lostFamily = unreach ? unicastFamily(unreach.u16(), unreach.u8()) : 'ipv4';
  const lost = withdrawn.concat(unreach ? readPaths(unreach, lostFamily, encoding) : []);
  const family = reach && unicastFamily(reach.u16(), reach.u8());
  if (reach && family) {
    const nextHop = readNextHop(reach.take(reach.u8()));
    reach.skip(1);
    announced.push({ route: { ...route, nextHop }, paths: readPaths(reach, family, encoding) });
  }
  for (const [pathId, prefix] of lost) rib.withdraw(peer, pathId, prefix);
  for (const { route, paths } of announced)
    for (const [pathId, prefix] of paths) rib.announce(peer, pathId, prefix, route);
  return !reach && lost.length === 0 && announced[0].paths.length === 0 ? lostFamily : undefined;
}
