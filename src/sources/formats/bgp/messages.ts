// Parses BGP UPDATE and OPEN messages (RFC 4271 §4), as MRT files and BMP sessions carry them.
import { FAMILIES, type Family, type Prefix } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import { readAttributes, readNextHop } from './attributes.js';
import { Cursor, unicastFamily } from './cursor.js';
import type { Rib } from './rib.js';

/** The negotiated options that change how an UPDATE is encoded. */
export interface Encoding {
  asBytes: 2 | 4;
  /** The families whose prefixes come with a path identifier (RFC 7911). */
  addPath: readonly Family[];
}

const UPDATE = 2;
const MARKER_BYTES = 16;
const HEADER_BYTES = 19;

function readMessage(cursor: Cursor): { type: number; body: Cursor } {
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
 * Applies one peer's UPDATE to the RIB, and ignores other messages. A malformed UPDATE throws an InputError and changes
 * nothing. For an End-of-RIB marker, which is an UPDATE without routes (RFC 4724 §2), it returns the address family.
 */
export function applyMessage(
  rib: Rib,
  peer: number,
  message: Uint8Array | Cursor,
  encoding: Encoding,
): Family | undefined {
  const { type, body } = readMessage(message instanceof Cursor ? message : new Cursor(message));
  if (type !== UPDATE) return undefined;
  const withdrawnIpv4 = readPaths(body.take(body.u16()), 'ipv4', encoding);
  const { route, reach, unreach } = readAttributes(body.take(body.u16()), encoding.asBytes);
  const announced = [{ route, paths: readPaths(body, 'ipv4', encoding) }];
  const withdrawnFamily = unreach ? unicastFamily(unreach.u16(), unreach.u8()) : 'ipv4';
  const withdrawn = withdrawnIpv4.concat(unreach ? readPaths(unreach, withdrawnFamily, encoding) : []);
  const family = reach && unicastFamily(reach.u16(), reach.u8());
  if (reach && family) {
    const nextHop = readNextHop(reach.take(reach.u8()));
    reach.skip(1);
    announced.push({ route: { ...route, nextHop }, paths: readPaths(reach, family, encoding) });
  }
  for (const [pathId, prefix] of withdrawn) rib.withdraw(peer, pathId, prefix);
  for (const { route, paths } of announced)
    for (const [pathId, prefix] of paths) rib.announce(peer, pathId, prefix, route);
  return !reach && withdrawn.length === 0 && announced[0].paths.length === 0 ? withdrawnFamily : undefined;
}

/** What two BGP speakers agree on in their OPEN messages (RFC 4271 §4.2, RFC 5492). */
export interface Negotiated {
  /** The unicast families of the session. */
  families: Family[];
  /** The families with path identifiers in what the speaker receives, and in what it sends (RFC 7911 §5). */
  incoming: Family[];
  outgoing: Family[];
  /** The families that the speaker lists for ADD-PATH in either direction. A Loc-RIB uses these (RFC 9069 §5.2). */
  listed: Family[];
}

const OPEN = 1;
const CAPABILITIES = 2;
const EXTENDED_PARAMETERS = 255;
const MULTIPROTOCOL = 1;
const ADD_PATH = 69;
const RECEIVES = 1;
const SENDS = 2;

/** Reads a speaker's own OPEN, and then that of its peer. */
export function readOpens(cursor: Cursor): Negotiated {
  const own = readOpen(cursor);
  const peer = readOpen(cursor);
  return {
    families: FAMILIES.filter(family => own.families.includes(family) && peer.families.includes(family)),
    incoming: FAMILIES.filter(family => own.addPath[family] & RECEIVES && peer.addPath[family] & SENDS),
    outgoing: FAMILIES.filter(family => own.addPath[family] & SENDS && peer.addPath[family] & RECEIVES),
    listed: FAMILIES.filter(family => own.addPath[family] !== 0),
  };
}

function readOpen(cursor: Cursor): { families: (Family | undefined)[]; addPath: Record<Family, number> } {
  const families: (Family | undefined)[] = [];
  const addPath = { ipv4: 0, ipv6: 0 };
  for (const [code, value] of readCapabilities(cursor)) {
    // A reserved byte comes before the SAFI (RFC 4760 §8).
    if (code === MULTIPROTOCOL) families.push(unicastFamily(value.u16(), value.u16() & 0xff));
    while (code === ADD_PATH && value.left > 0) {
      const family = unicastFamily(value.u16(), value.u8());
      const mode = value.u8();
      if (family) addPath[family] = mode;
    }
  }
  return { families: families.length > 0 ? families : ['ipv4'], addPath };
}

function* readCapabilities(cursor: Cursor): Generator<[code: number, value: Cursor]> {
  const { type, body } = readMessage(cursor);
  if (type !== OPEN) throw new InputError(`a BGP message of type ${type} stands where an OPEN belongs`);
  body.skip(9);
  // RFC 9072 §2: a first parameter of type 255 announces two-byte lengths.
  const extended = body.u8() > 0 && body.copy().u8() === EXTENDED_PARAMETERS;
  if (extended) body.skip(3);
  while (body.left > 0) {
    const kind = body.u8();
    const parameter = body.take(extended ? body.u16() : body.u8());
    while (kind === CAPABILITIES && parameter.left > 0) yield [parameter.u8(), parameter.take(parameter.u8())];
  }
}
