// Parses the common header of BMP (RFC 7854 §4.1), which frames its messages, and the per-peer header (§4.2, with the
// additions of RFC 8671 and RFC 9069), and the router's name (§4.3).
import { InputError } from '../../../support/errors.js';
import { MessageSplitter } from '../../formats/bgp/framing.js';

const VERSION = 3;
const HEADER_BYTES = 6;
/** This is enough for a Peer Up with two OPEN messages of the greatest length and its information fields. */
const MAX_MESSAGE_BYTES = 1 << 18;

/** Its `push` throws an InputError at a broken header. */
export function bmpSplitter(handle: (type: number, body: Buffer) => void): MessageSplitter {
  return new MessageSplitter(lengthAt, message => handle(message[5], message.subarray(HEADER_BYTES)));
}

/** Returns the length of the message at `at`. If its header is incomplete, returns how many bytes to wait for. */
function lengthAt(bytes: Buffer, at: number): number {
  if (bytes[at] !== VERSION) throw new InputError(`a message has version ${bytes[at]}, and altod reads BMP ${VERSION}`);
  if (bytes.length - at < HEADER_BYTES) return HEADER_BYTES;
  const length = bytes.readUInt32BE(at + 1);
  if (length < HEADER_BYTES || length > MAX_MESSAGE_BYTES)
    throw new InputError(`a message claims ${length} bytes, outside ${HEADER_BYTES} to ${MAX_MESSAGE_BYTES}`);
  return length;
}

export const PEER_HEADER_BYTES = 42;

const GLOBAL_INSTANCE = 0;
const LOC_RIB = 3;
const IPV6 = 0x80;
const POST_POLICY = 0x40;
const LEGACY_AS_PATH = 0x20;
const ADJ_RIB_OUT = 0x10;

export type View = 'pre-policy' | 'post-policy' | 'loc-rib';

export interface PeerHeader {
  /** Identifies the peer among those of the same router. */
  key: string;
  /** The route distinguisher of the peer's routing instance, or undefined for the global instance. */
  instance: string | undefined;
  /** Which of the router's tables the message is about. */
  view: View | 'adj-rib-out' | 'unknown-peer-type';
  asBytes: 2 | 4;
}

export function readPeerHeader(body: Buffer): PeerHeader {
  if (body.length < PEER_HEADER_BYTES) throw new InputError('a message ends within its per-peer header');
  const type = body[0];
  const instance = type === GLOBAL_INSTANCE ? undefined : distinguisherIn(body);
  // A Loc-RIB has no peer address, and its flags have other meanings.
  if (type === LOC_RIB) return { key: `loc-rib ${instance}`, instance, view: 'loc-rib', asBytes: 4 };
  const flags = body[1];
  const inbound = flags & POST_POLICY ? 'post-policy' : 'pre-policy';
  return {
    key: body.toString('hex', flags & IPV6 ? 10 : 22, 26),
    instance: type === GLOBAL_INSTANCE ? undefined : (instance ?? '0:0'),
    view: type > LOC_RIB ? 'unknown-peer-type' : flags & ADJ_RIB_OUT ? 'adj-rib-out' : inbound,
    asBytes: flags & LEGACY_AS_PATH ? 2 : 4,
  };
}

const SYS_NAME = 2;

/** Finds the router's name in an Initiation message. A flaw in the other fields does no harm. */
export function readRouterName(body: Buffer): string | undefined {
  for (let at = 0; at + 4 <= body.length; at += 4 + body.readUInt16BE(at + 2)) {
    const end = at + 4 + Math.min(body.readUInt16BE(at + 2), 255);
    if (body.readUInt16BE(at) === SYS_NAME) return body.toString('utf8', at + 4, end);
  }
  return undefined;
}

/** Formats the route distinguisher (RFC 4364 §4.2), or returns undefined if it is all zeros. */
function distinguisherIn(body: Buffer): string | undefined {
  if (body.readBigUInt64BE(2) === 0n) return undefined;
  const type = body.readUInt16BE(2);
  if (type === 0) return `${body.readUInt16BE(4)}:${body.readUInt32BE(6)}`;
  return `${type === 1 ? body.subarray(4, 8).join('.') : body.readUInt32BE(4)}:${body.readUInt16BE(8)}`;
}
