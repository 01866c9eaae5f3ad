// The messages that altod sends on a BGP session (RFC 4271 §4), and its checks of the peer's headers and OPEN (§6).
import { InputError } from '../../../support/errors.js';
import { AS_TRANS } from '../../formats/bgp/attributes.js';
import { Cursor } from '../../formats/bgp/cursor.js';
import { FAMILY_CODES, type RouteFamily } from '../../formats/bgp/families.js';
import {
  CAPABILITIES,
  EXTENDED_MESSAGES,
  FOUR_BYTE_AS,
  GRACEFUL_RESTART,
  HEADER_BYTES,
  MARKER_BYTES,
  MULTIPROTOCOL,
  OPEN,
  UPDATE,
  readOpen,
  type Open,
} from '../../formats/bgp/messages.js';
import { Notification } from './notification.js';

export const NOTIFICATION = 3;
export const KEEPALIVE = 4;
export const ROUTE_REFRESH = 5;
const VERSION = 4;
const MAX_BYTES = 4096;
/** The least length of each type of message. */
const MIN_BYTES = new Map([
  [OPEN, 29],
  [UPDATE, 23],
  [NOTIFICATION, 21],
  [KEEPALIVE, 19],
  [ROUTE_REFRESH, 23],
]);

const OFFERED_FAMILIES: RouteFamily[] = ['ipv4', 'ipv6', 'link-state'];

/** The settings of the session with one neighbour. A change of any of them needs a new session. */
export interface SessionSettings {
  localAs: number;
  remoteAs: number;
  routerId: number;
  holdTime: number;
}

const u16 = (value: number) => [value >>> 8, value & 0xff];
const u32 = (value: number) => [...u16(value >>> 16), ...u16(value & 0xffff)];

function message(type: number, body: number[] = []): Buffer {
  return Buffer.from([...Buffer.alloc(MARKER_BYTES, 0xff), ...u16(HEADER_BYTES + body.length), type, ...body]);
}

export const keepaliveMessage = message(KEEPALIVE);

export function notificationMessage({ code, subcode, data }: Notification): Buffer {
  return message(NOTIFICATION, [code, subcode, ...data]);
}

export function openMessage({ localAs, routerId, holdTime }: SessionSettings): Buffer {
  const capabilities = [
    ...OFFERED_FAMILIES.flatMap(family => multiprotocol(family)),
    ...[FOUR_BYTE_AS, 4, ...u32(localAs)],
    // Without families it promises nothing, yet only then does FRR send End-of-RIB (RFC 4724 §3).
    ...[GRACEFUL_RESTART, 2, 0, 0],
    // A link-state attribute may not fit into 4,096 bytes (RFC 9552 §5.3).
    ...[EXTENDED_MESSAGES, 0],
  ];
  const parameters = [CAPABILITIES, capabilities.length, ...capabilities];
  const as = localAs > 0xffff ? AS_TRANS : localAs;
  return message(OPEN, [VERSION, ...u16(as), ...u16(holdTime), ...u32(routerId), parameters.length, ...parameters]);
}

function multiprotocol(family: RouteFamily): number[] {
  const { afi, safi } = FAMILY_CODES[family];
  return [MULTIPROTOCOL, 4, ...u16(afi), 0, safi];
}

/** An empty UPDATE for IPv4, and otherwise one with an empty MP_UNREACH_NLRI (RFC 4724 §2). */
export function endOfRibMessage(family: RouteFamily): Buffer {
  const { afi, safi } = FAMILY_CODES[family];
  const attributes = family === 'ipv4' ? [] : [0x80, 15, 3, ...u16(afi), safi];
  return message(UPDATE, [...u16(0), ...u16(attributes.length), ...attributes]);
}

/**
 * Returns the length of the message at `at`, or that of a header while it is incomplete. A bad header throws a
 * Notification (§6.1). `extended` says that both sides have offered longer messages (RFC 8654).
 */
export function checkHeader(bytes: Buffer, at: number, extended: boolean): number {
  if (bytes.length - at < HEADER_BYTES) return HEADER_BYTES;
  for (let byte = at; byte < at + MARKER_BYTES; byte++) {
    if (bytes[byte] !== 0xff) throw new Notification(1, 1, 'what it sends is not a BGP message');
  }
  const length = bytes.readUInt16BE(at + MARKER_BYTES);
  const type = bytes[at + HEADER_BYTES - 1];
  const least = MIN_BYTES.get(type);
  if (least === undefined) throw new Notification(1, 3, `a message has the unknown type ${type}`, [type]);
  const most = type === KEEPALIVE ? least : extended && type !== OPEN ? 0xffff : MAX_BYTES;
  if (length < least || length > most)
    throw new Notification(1, 2, `a message of type ${type} has ${length} bytes`, u16(length));
  return length;
}

/** Reads the peer's OPEN, and throws a Notification if it is not acceptable (§6.2). */
export function acceptOpen(bytes: Buffer, { localAs, remoteAs, routerId }: SessionSettings): Open {
  const version = bytes[HEADER_BYTES];
  if (version !== VERSION) throw new Notification(2, 1, `it speaks BGP version ${version}`, u16(VERSION));
  let open: Open;
  try {
    open = readOpen(new Cursor(bytes));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new Notification(2, 0, `its OPEN is malformed: ${error.message}`);
  }
  if (open.as !== remoteAs) throw new Notification(2, 2, `it is in AS ${open.as}, and remote-as is ${remoteAs}`);
  if (open.routerId === 0) throw new Notification(2, 3, 'its router id is 0.0.0.0');
  // Speakers in different ASes may share an identifier (RFC 6286 §2.2).
  if (open.routerId === routerId && remoteAs === localAs) throw new Notification(2, 3, "it has altod's own router-id");
  if (open.holdTime === 1 || open.holdTime === 2) throw new Notification(2, 6, `its hold time is ${open.holdTime} s`);
  const families = OFFERED_FAMILIES.filter(family => open.families.includes(family));
  if (families.length === 0) {
    const wanted = OFFERED_FAMILIES.flatMap(family => multiprotocol(family));
    throw new Notification(2, 7, 'it offers neither IPv4 unicast, IPv6 unicast nor link state', wanted);
  }
  return { ...open, families };
}
