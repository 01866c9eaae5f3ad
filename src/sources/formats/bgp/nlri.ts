// Reads the NLRI field of an UPDATE, and finds out from such fields whether a peer's routes carry path identifiers.
import type { Prefix } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import { checkLength, type Cursor } from './cursor.js';
import type { Section } from './update.js';

/** Reads the prefixes of a unicast or labelled section. Without path identifiers, each has the identifier 0. */
export function readPrefixes({ family, nlri, withdrawn }: Section, withIds: boolean): [number, Prefix][] {
  const addresses = family === 'ipv4' || family === 'ipv4-labelled' ? 'ipv4' : 'ipv6';
  const cursor = nlri.copy();
  const paths: [number, Prefix][] = [];
  let defaultRoutes = 0;
  while (cursor.left > 0) {
    const pathId = withIds ? cursor.u32() : 0;
    let length = cursor.u8();
    if (family !== addresses) length -= 8 * skipLabels(cursor, length, withdrawn);
    paths.push([pathId, cursor.bits(addresses, checkLength(length, addresses))]);
    // The leading zero bytes of a path identifier would each be read as a default route.
    if (!withIds && length === 0 && ++defaultRoutes > 1)
      throw new InputError('the routes seem to carry path identifiers (ADD-PATH), unlike what their peer has shown');
  }
  return paths;
}

const LABEL_BYTES = 3;
const BOTTOM_OF_STACK = 1;
/** What a withdrawal has in place of its labels (RFC 8277 §2.4). Some routers repeat the labels instead. */
const NO_LABEL = [0x800000, 0];

/** Skips the labels before a prefix (RFC 8277 §2.2, §2.3), and returns how many bytes they took. */
function skipLabels(cursor: Cursor, bits: number, withdrawn: boolean): number {
  if (bits < 8 * LABEL_BYTES) throw new InputError(`a labelled route has the length ${bits}`);
  const stack = cursor.copy();
  let bytes = LABEL_BYTES;
  for (let read = LABEL_BYTES; 8 * read <= bits; read += LABEL_BYTES) {
    const label = stack.u16() * 256 + stack.u8();
    if (withdrawn && read === LABEL_BYTES && NO_LABEL.includes(label)) break;
    if (label & BOTTOM_OF_STACK) {
      // A single label need not be marked as the last. What looks like a further label with no prefix after it is
      // then the prefix.
      if (8 * read < bits) bytes = read;
      break;
    }
  }
  cursor.skip(bytes);
  return bytes;
}

/** Divides a link-state section into its NLRI, each of which is a TLV (RFC 9552 §5.2). */
function readObjects({ nlri }: Section, withIds: boolean): [number, Uint8Array][] {
  const cursor = nlri.copy();
  const objects: [number, Uint8Array][] = [];
  while (cursor.left > 0) {
    const pathId = withIds ? cursor.u32() : 0;
    const header = cursor.copy();
    if (header.u16() === 0) throw new InputError('a link-state NLRI has the reserved type 0');
    objects.push([pathId, cursor.take(4 + header.u16()).rest()]);
  }
  return objects;
}

/** What the OPEN messages say about path identifiers (RFC 7911 §5). It is unknown if they were not seen. */
export type AddPath = 'negotiated' | 'none' | 'unknown';

/** After this many fields that can be read both ways, the likelier reading stands. */
const MAX_DOUBTFUL_FIELDS = 100;
/** Routers number paths from 1, whereas prefixes that are misread as an identifier give a large one. */
const LARGE_PATH_ID = 1 << 16;

/**
 * Settles whether the routes of one peer, view and family carry path identifiers. The OPEN messages alone do not tell:
 * FRR and GoBGP negotiate ADD-PATH and report some views without identifiers, and some MRT writers use a plain subtype
 * for messages that have them. The first field that can be read in only one way settles it for good.
 */
export class PathIdDetector {
  withIds: boolean;
  settled: boolean;
  private doubtfulFields = 0;
  /** How many more oddities the fields so far have without identifiers than with them. */
  private balance = 0;

  constructor(readonly addPath: AddPath) {
    this.withIds = addPath === 'negotiated';
    this.settled = addPath === 'none';
  }

  weigh(section: Section): void {
    const plain = countOddities(section, false);
    const numbered = countOddities(section, true);
    const negotiated = this.addPath === 'negotiated';
    if (plain !== undefined && numbered !== undefined) {
      this.balance += plain - numbered;
      this.withIds = this.balance === 0 ? negotiated : this.balance > 0;
      this.settled = ++this.doubtfulFields >= MAX_DOUBTFUL_FIELDS;
    } else if (plain !== undefined || numbered === 0 || (negotiated && numbered !== undefined)) {
      this.withIds = plain === undefined;
      this.settled = true;
    }
  }
}

/** Counts the large identifiers or the default routes in one reading of a field. Gives undefined if it is malformed. */
function countOddities(section: Section, withIds: boolean): number | undefined {
  try {
    const entries = section.family === 'link-state' ? readObjects(section, withIds) : readPrefixes(section, withIds);
    return entries.filter(([pathId, { length }]) => (withIds ? pathId >= LARGE_PATH_ID : length === 0)).length;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
