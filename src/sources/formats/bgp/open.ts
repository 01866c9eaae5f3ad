// What two BGP speakers agree on in their OPEN messages (RFC 4271 §4.2, RFC 5492).
import { FAMILIES, type Family } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import { unicastFamily, type Cursor } from './cursor.js';
import { readMessage } from './messages.js';

export interface Negotiated {
  /** The unicast families of the session. */
  families: Family[];
  /** Those whose prefixes have path identifiers on their way to the speaker, and from it (RFC 7911 §5). */
  incoming: Family[];
  outgoing: Family[];
  /** Those that the speaker itself lists for ADD-PATH in any direction, which is what counts for a Loc-RIB (RFC 9069 §5.2). */
  listed: Family[];
}

const OPEN = 1;
const [CAPABILITIES, EXTENDED_PARAMETERS] = [2, 255];
const [MULTIPROTOCOL, ADD_PATH] = [1, 69];
const [RECEIVES, SENDS] = [1, 2];

/** Reads a speaker's own OPEN, and then that of its peer. */
export function readOpens(cursor: Cursor): Negotiated {
  const [own, peer] = [readOffer(cursor), readOffer(cursor)];
  return {
    families: FAMILIES.filter(family => own.families.includes(family) && peer.families.includes(family)),
    incoming: FAMILIES.filter(family => own.addPath[family] & RECEIVES && peer.addPath[family] & SENDS),
    outgoing: FAMILIES.filter(family => own.addPath[family] & SENDS && peer.addPath[family] & RECEIVES),
    listed: FAMILIES.filter(family => own.addPath[family] !== 0),
  };
}

function readOffer(cursor: Cursor): { families: (Family | undefined)[]; addPath: Record<Family, number> } {
  const families: (Family | undefined)[] = [];
  const addPath = { ipv4: 0, ipv6: 0 };
  for (const [code, value] of readCapabilities(cursor)) {
    // RFC 4760 §8: a reserved byte stands before the SAFI.
    if (code === MULTIPROTOCOL) families.push(unicastFamily(value.u16(), value.u16() & 0xff));
    while (code === ADD_PATH && value.left > 0) {
      const [family, mode] = [unicastFamily(value.u16(), value.u8()), value.u8()];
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
    const [kind, parameter] = [body.u8(), body.take(extended ? body.u16() : body.u8())];
    while (kind === CAPABILITIES && parameter.left > 0) yield [parameter.u8(), parameter.take(parameter.u8())];
  }
}
