// The per-peer header of BMP (RFC 7854 §4.2), with the additions of RFC 8671 and RFC 9069.
import { InputError } from '../../../support/errors.js';

export const PEER_HEADER_BYTES = 42;

const [GLOBAL_INSTANCE, LOC_RIB] = [0, 3];
const [IPV6, POST_POLICY, LEGACY_AS_PATH, ADJ_RIB_OUT] = [0x80, 0x40, 0x20, 0x10];

export interface PeerHeader {
  /** Tells the peer from the router's others. */
  key: string;
  /** The route distinguisher of its routing instance; none for the global one. */
  instance: string | undefined;
  /** Which of the router's tables the message is about. */
  view: 'pre-policy' | 'post-policy' | 'loc-rib' | 'other';
  asBytes: 2 | 4;
}

export function readPeerHeader(body: Buffer): PeerHeader {
  if (body.length < PEER_HEADER_BYTES) throw new InputError('a message ends within its per-peer header');
  const type = body[0];
  const instance = type === GLOBAL_INSTANCE ? undefined : distinguisherIn(body);
  // The flags of a Loc-RIB mean other things, and it has no address.
  if (type === LOC_RIB) return { key: `loc-rib ${instance}`, instance, view: 'loc-rib', asBytes: 4 };
  const flags = body[1];
  const inbound = flags & POST_POLICY ? 'post-policy' : 'pre-policy';
  return {
    key: body.toString('latin1', flags & IPV6 ? 10 : 22, 26),
    instance: type === GLOBAL_INSTANCE ? undefined : (instance ?? '0:0'),
    view: type > LOC_RIB || flags & ADJ_RIB_OUT ? 'other' : inbound,
    asBytes: flags & LEGACY_AS_PATH ? 2 : 4,
  };
}

/** RFC 4364 §4.2. All zeros is none. */
function distinguisherIn(body: Buffer): string | undefined {
  if (body.readBigUInt64BE(2) === 0n) return undefined;
  const type = body.readUInt16BE(2);
  if (type === 0) return `${body.readUInt16BE(4)}:${body.readUInt32BE(6)}`;
  return `${type === 1 ? body.subarray(4, 8).join('.') : body.readUInt32BE(4)}:${body.readUInt16BE(8)}`;
}
