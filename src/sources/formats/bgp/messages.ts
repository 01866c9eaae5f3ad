// Parses the header of a BGP message and the OPEN message (RFC 4271 §4.1, §4.2), from a session, BMP or an MRT file.
import { InputError } from '../../../support/errors.js';
import type { Cursor } from './cursor.js';
import { routeFamily, type RouteFamily } from './families.js';

export const OPEN = 1;
export const UPDATE = 2;
export const MARKER_BYTES = 16;
export const HEADER_BYTES = 19;

export function readMessage(cursor: Cursor): { type: number; body: Cursor } {
  cursor.skip(MARKER_BYTES);
  const length = cursor.u16();
  return { type: cursor.u8(), body: cursor.take(length - HEADER_BYTES) };
}

/** The optional parameter that holds capabilities (RFC 5492), and the codes of those that altod knows. */
export const CAPABILITIES = 2;
export const MULTIPROTOCOL = 1;
export const EXTENDED_MESSAGES = 6;
export const GRACEFUL_RESTART = 64;
export const FOUR_BYTE_AS = 65;
const ADD_PATH = 69;
const EXTENDED_PARAMETERS = 255;
const RECEIVES = 1;
const SENDS = 2;

export interface Open {
  /** The four-byte number, if the speaker has that capability. */
  as: number;
  holdTime: number;
  routerId: number;
  capabilities: Set<number>;
  /** The offered families that altod reads. */
  families: RouteFamily[];
  /** The families in which the speaker offers to receive path identifiers, and to send them (RFC 7911 §4). */
  receivesPathIds: RouteFamily[];
  sendsPathIds: RouteFamily[];
}

export function readOpen(message: Cursor): Open {
  const { type, body } = readMessage(message);
  if (type !== OPEN) throw new InputError(`a BGP message of type ${type} stands where an OPEN belongs`);
  // The version comes first.
  body.skip(1);
  const open: Open = {
    as: body.u16(),
    holdTime: body.u16(),
    routerId: body.u32(),
    capabilities: new Set(),
    families: [],
    receivesPathIds: [],
    sendsPathIds: [],
  };
  for (const [code, value] of readCapabilities(body)) {
    open.capabilities.add(code);
    if (code === FOUR_BYTE_AS) open.as = value.u32();
    // A reserved byte comes before the SAFI (RFC 4760 §8).
    const offered = code === MULTIPROTOCOL && routeFamily(value.u16(), value.u16() & 0xff);
    if (offered) open.families.push(offered);
    while (code === ADD_PATH && value.left > 0) {
      const family = routeFamily(value.u16(), value.u8());
      const mode = value.u8();
      if (family && mode & RECEIVES) open.receivesPathIds.push(family);
      if (family && mode & SENDS) open.sendsPathIds.push(family);
    }
  }
  if (!open.capabilities.has(MULTIPROTOCOL)) open.families.push('ipv4');
  return open;
}

function* readCapabilities(body: Cursor): Generator<[code: number, value: Cursor]> {
  // RFC 9072 §2: a first parameter of type 255 announces two-byte lengths.
  const extended = body.u8() > 0 && body.copy().u8() === EXTENDED_PARAMETERS;
  if (extended) body.skip(3);
  while (body.left > 0) {
    const kind = body.u8();
    const parameter = body.take(extended ? body.u16() : body.u8());
    while (kind === CAPABILITIES && parameter.left > 0) yield [parameter.u8(), parameter.take(parameter.u8())];
  }
}
