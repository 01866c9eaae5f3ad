// Reads BGP routing tables from MRT files (RFC 6396), including those with ADD-PATH identifiers (RFC 8050).
import { FAMILIES, formatAddress, truncate, type Family, type Prefix } from '../../model/address.js';
import { InputError } from '../../support/errors.js';
import type { Format } from '../format.js';
import { compareRoutes, readAttributes, readNextHop, type Route } from './bgp/attributes.js';
import { Cursor, checkLength, unicastFamily } from './bgp/cursor.js';
import { applyMessage, type Encoding } from './bgp/messages.js';
import { Rib } from './bgp/rib.js';

const HEADER_BYTES = 12;
const TABLE_DUMP = 12;
const TABLE_DUMP_V2 = 13;
const BGP4MP = 16;
const BGP4MP_ET = 17;

const hasBgpHeader = (bytes: Buffer) =>
  bytes.length >= HEADER_BYTES && [TABLE_DUMP, TABLE_DUMP_V2, BGP4MP, BGP4MP_ET].includes(bytes.readUInt16BE(4));

export const mrt: Format = {
  extensions: ['mrt'],
  binary: true,
  // Check the subtype and length too, because a carriage return in UTF-16 text looks like type 13.
  recognises: ({ bytes }) =>
    hasBgpHeader(bytes) && bytes.readUInt16BE(6) <= 12 && bytes.readUInt32BE(8) <= bytes.length,
  read({ bytes }, context) {
    const reader = new MrtReader();
    let offset = 0;
    let number = 0;
    const location = () => `record ${number} (byte ${offset})`;
    while (offset < bytes.length) {
      number++;
      const start = offset + HEADER_BYTES;
      const end = start > bytes.length ? Infinity : start + bytes.readUInt32BE(offset + 8);
      if (end > bytes.length) {
        if (reader.rib) context.rejectRecord('the file ends inside this record', location());
        break;
      }
      const type = bytes.readUInt16BE(offset + 4);
      const subtype = bytes.readUInt16BE(offset + 6);
      context.readRecord(location, () => reader.read(type, subtype, new Cursor(bytes, start, end)));
      offset = end;
    }
    if (!reader.rib) throw context.error('it holds no whole MRT record of a BGP table or session');
    return reader.rib.table(context.options.name);
  },
};

/** The subtypes of TABLE_DUMP_V2 that are read. The others hold multicast routes or the list of peers. */
const RIB_RECORDS = new Map<number, { family?: Family; pathIdIn?: 'entry' | 'prefix' }>([
  [2, { family: 'ipv4' }],
  [4, { family: 'ipv6' }],
  [6, {}],
  [8, { family: 'ipv4', pathIdIn: 'entry' }],
  [10, { family: 'ipv6', pathIdIn: 'entry' }],
  [12, { pathIdIn: 'prefix' }],
]);

/** The subtypes of BGP4MP that are read. The others hold messages that the collector itself sent. */
const SESSION_RECORDS = new Map<number, Encoding & { isStateChange?: true }>([
  [0, { asBytes: 2, addPath: [], isStateChange: true }],
  [1, { asBytes: 2, addPath: [] }],
  [4, { asBytes: 4, addPath: [] }],
  [5, { asBytes: 4, addPath: [], isStateChange: true }],
  [8, { asBytes: 2, addPath: FAMILIES }],
  [9, { asBytes: 4, addPath: FAMILIES }],
]);

const ESTABLISHED = 6;

/** Builds a RIB from the records of one file. */
class MrtReader {
  private dumped: Rib | undefined;
  private replayed: Rib | undefined;
  private readonly peers = new Map<string, number>();

  /** A table dump takes precedence over recorded sessions, because their messages only carry changes. */
  get rib(): Rib | undefined {
    return this.dumped ?? this.replayed;
  }

  read(type: number, subtype: number, body: Cursor): void {
    if (type === TABLE_DUMP) this.readTableDumpEntry((this.dumped ??= new Rib()), subtype, body);
    else if (type === TABLE_DUMP_V2) readEntries((this.dumped ??= new Rib()), subtype, body);
    else if (type === BGP4MP || type === BGP4MP_ET) {
      // An extended timestamp puts microseconds before the message (RFC 6396 §3).
      if (type === BGP4MP_ET) body.skip(4);
      this.replay((this.replayed ??= new Rib()), subtype, body);
    }
  }

  /** Reads one entry in the older TABLE_DUMP format (RFC 6396 §4.2). */
  private readTableDumpEntry(rib: Rib, afi: number, body: Cursor): void {
    const family = requireFamily(afi);
    body.skip(4);
    const prefix = truncate(body.address(family), checkLength(body.u8(), family));
    body.skip(5);
    const peer = this.numberOf(body.address(family));
    body.skip(2);
    rib.announce(peer, 0, prefix, readRoute(body, family, 2));
  }

  /** Applies one recorded BGP message or state change (RFC 6396 §4.4). */
  private replay(rib: Rib, subtype: number, body: Cursor): void {
    const kind = SESSION_RECORDS.get(subtype);
    if (!kind) return;
    body.skip(2 * kind.asBytes + 2);
    const family = requireFamily(body.u16());
    const peer = this.numberOf(body.address(family));
    body.address(family);
    if (!kind.isStateChange) applyMessage(rib, peer, body, kind);
    else if (body.u16() === ESTABLISHED && body.u16() !== ESTABLISHED) rib.dropPeers([peer]);
  }

  private numberOf(address: Prefix): number {
    const text = formatAddress(address);
    if (!this.peers.has(text)) this.peers.set(text, this.peers.size);
    return this.peers.get(text)!;
  }
}

/** Reads a TABLE_DUMP_V2 record (RFC 6396 §4.3). It holds all routes to its prefix, so only the best is kept. */
function readEntries(rib: Rib, subtype: number, body: Cursor): void {
  const kind = RIB_RECORDS.get(subtype);
  if (!kind) return;
  body.skip(4);
  const family = kind.family ?? unicastFamily(body.u16(), body.u8());
  if (!family) return;
  if (kind.pathIdIn === 'prefix') body.skip(4);
  const prefix = body.prefix(family);
  let best: Route | undefined;
  let bestPeer = 0;
  for (let count = body.u16(); count > 0; count--) {
    const peer = body.u16();
    body.skip(kind.pathIdIn === 'entry' ? 8 : 4);
    const route = readRoute(body, family, 4);
    if (!best || compareRoutes(route, best) < 0) {
      best = route;
      bestPeer = peer;
    }
  }
  if (best) rib.announce(bestPeer, 0, prefix, best);
}

function readRoute(body: Cursor, family: Family, asBytes: 2 | 4): Route {
  const { route, reach } = readAttributes(body.take(body.u16()), asBytes);
  if (!reach || (family === 'ipv4' && route.nextHop)) return route;
  // RFC 6396 §4.3.4 keeps only the next hop of MP_REACH_NLRI, yet several routers write all of it.
  if (reach.copy().u8() !== reach.left - 1) reach.skip(3);
  route.nextHop = readNextHop(reach.take(reach.u8()));
  return route;
}

function requireFamily(afi: number): Family {
  const family = unicastFamily(afi);
  if (!family) throw new InputError(`the address family ${afi} is neither IPv4 nor IPv6`);
  return family;
}
