// Reads BGP routing tables from MRT files (RFC 6396), including those with ADD-PATH identifiers (RFC 8050).
import { formatAddress, truncate, type Family, type Prefix } from '../../model/address.js';
import type { Dataset } from '../../model/dataset.js';
import { InputError } from '../../support/errors.js';
import type { Format, ParseContext } from '../format.js';
import { compareRoutes, readAttributes, readNextHop, type Route } from './bgp/attributes.js';
import { Cursor, checkLength } from './bgp/cursor.js';
import { UnreadRoutes, addressFamily, familyName } from './bgp/families.js';
import { readPrefixes } from './bgp/nlri.js';
import { SessionReplay, type Encoding } from './bgp/replay.js';
import { Rib } from './bgp/rib.js';
import { NO_NETWORKS } from './bgp/tables.js';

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
        if (number > 1) context.rejectRecord('the file ends inside this record', location());
        break;
      }
      const type = bytes.readUInt16BE(offset + 4);
      const subtype = bytes.readUInt16BE(offset + 6);
      context.readRecord(location, () => reader.read(type, subtype, new Cursor(bytes, start, end)));
      offset = end;
    }
    return reader.datasets(context);
  },
};

const UNICAST = 1;
const MULTICAST = 2;
const LABELLED = 4;

/** The subtypes of TABLE_DUMP_V2 that hold routes. A generic record names its own family. */
const RIB_RECORDS = new Map<number, { afi?: number; safi?: number; pathIdIn?: 'entry' | 'prefix' }>([
  [2, { afi: 1, safi: UNICAST }],
  [3, { afi: 1, safi: MULTICAST }],
  [4, { afi: 2, safi: UNICAST }],
  [5, { afi: 2, safi: MULTICAST }],
  [6, {}],
  [8, { afi: 1, safi: UNICAST, pathIdIn: 'entry' }],
  [9, { afi: 1, safi: MULTICAST }],
  [10, { afi: 2, safi: UNICAST, pathIdIn: 'entry' }],
  [11, { afi: 2, safi: MULTICAST }],
  [12, { pathIdIn: 'prefix' }],
]);
/** The subtypes of TABLE_DUMP_V2 that list the peers and their locations. */
const PEER_RECORDS = [1, 7];

/** The subtypes of BGP4MP that are read. Most others hold messages that the collector itself sent. */
const SESSION_RECORDS = new Map<number, Encoding & { holds?: 'state-change' | 'entry' }>([
  [0, { asBytes: 2, holds: 'state-change' }],
  [1, { asBytes: 2 }],
  [2, { asBytes: 2, holds: 'entry' }],
  [4, { asBytes: 4 }],
  [5, { asBytes: 4, holds: 'state-change' }],
  [8, { asBytes: 2, addPath: true }],
  [9, { asBytes: 4, addPath: true }],
]);

/** Builds the tables from the records of one file. */
class MrtReader {
  private dumped: Rib | undefined;
  private replayed: SessionReplay | undefined;
  private readonly peers = new Map<string, number>();
  private readonly unread = new UnreadRoutes();

  read(type: number, subtype: number, body: Cursor): void {
    const isSession = type === BGP4MP || type === BGP4MP_ET;
    // An extended timestamp puts microseconds before the message (RFC 6396 §3).
    if (type === BGP4MP_ET) body.skip(4);
    if (type === TABLE_DUMP) this.readTableDumpEntry(this.dump(), subtype, body);
    else if (type === TABLE_DUMP_V2 && RIB_RECORDS.has(subtype)) this.readEntries(this.dump(), subtype, body);
    else if (type === TABLE_DUMP_V2 && PEER_RECORDS.includes(subtype)) this.dump();
    else if (isSession && SESSION_RECORDS.has(subtype)) this.readSessionRecord(subtype, body);
    else this.unread.add(`of type ${type} and subtype ${subtype}`, 1);
  }

  /** A table dump takes precedence over the routes of recorded sessions, because their messages only carry changes. */
  datasets(context: ParseContext): Dataset[] {
    const { dumped, replayed, unread } = this;
    const { name } = context.options;
    const tables = replayed?.tables;
    for (const [kind, count] of tables?.unread.counts ?? []) unread.add(kind, count);
    const unreadText = `records or routes that altod does not read: ${unread.describe()}`;
    if (unread.counts.size > 0 && !dumped?.size && !tables?.size)
      throw context.error(`it holds no route, only ${unreadText}`);
    if (unread.counts.size > 0) context.warn(`it holds ${unreadText}`);
    if (!tables) {
      if (!dumped) throw context.error('it holds no whole MRT record of a BGP table or session');
      return [dumped.table(name)];
    }
    if (context.options.network !== undefined) context.warn(NO_NETWORKS);
    // Broken link state is dropped whatever skip-invalid says (RFC 9552 §8.2.2).
    const { skipped } = tables.linkState;
    for (let at = 0; at < skipped.count; at++) context.skipped.add(`${name}: ${skipped.examples[at]}`);
    for (const warning of tables.linkState.warnings()) context.warn(warning);
    return dumped ? [dumped.table(name), tables.linkState.topology()] : tables.datasets(name);
  }

  private dump(): Rib {
    return (this.dumped ??= new Rib());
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

  /** Reads a recorded BGP message or state change (RFC 6396 §4.4), or an entry of a table. */
  private readSessionRecord(subtype: number, body: Cursor): void {
    const kind = SESSION_RECORDS.get(subtype)!;
    body.skip(2 * kind.asBytes + 2);
    const family = requireFamily(body.u16());
    const peer = body.address(family);
    body.address(family);
    if (kind.holds === 'entry') return this.readSessionEntry(this.numberOf(peer), body);
    this.replayed ??= new SessionReplay();
    if (kind.holds === 'state-change') this.replayed.changeState(formatAddress(peer), body.u16(), body.u16());
    else this.replayed.receive(formatAddress(peer), body, kind);
  }

  /** Reads the rest of a BGP4MP_ENTRY (RFC 6396 §B.2.6.1), which OpenBGPD writes as "table-mp". */
  private readSessionEntry(peer: number, body: Cursor): void {
    body.skip(8);
    const afi = body.u16();
    const safi = body.u8();
    const family = addressFamily(afi);
    if (!family || safi !== UNICAST) return this.unread.add(familyName(afi, safi), 1);
    const nextHop = readNextHop(body.take(body.u8()));
    const prefix = body.prefix(family);
    this.dump().announce(peer, 0, prefix, { ...readRoute(body, family, 2), nextHop });
  }

  /** Reads a TABLE_DUMP_V2 record (RFC 6396 §4.3). It holds all routes to its prefix, so only the best is kept. */
  private readEntries(rib: Rib, subtype: number, body: Cursor): void {
    body.skip(4);
    const { afi = body.u16(), safi = body.u8(), pathIdIn } = RIB_RECORDS.get(subtype)!;
    const family = addressFamily(afi);
    if (!family || (safi !== UNICAST && safi !== LABELLED)) return this.unread.add(familyName(afi, safi), 1);
    if (pathIdIn === 'prefix') body.skip(4);
    const prefix = safi === UNICAST ? body.prefix(family) : readLabelledPrefix(body, family);
    let best: Route | undefined;
    let bestPeer = 0;
    for (let count = body.u16(); count > 0; count--) {
      const peer = body.u16();
      body.skip(pathIdIn === 'entry' ? 8 : 4);
      const route = readRoute(body, family, 4);
      if (!best || compareRoutes(route, best) < 0) {
        best = route;
        bestPeer = peer;
      }
    }
    // The SAFI keeps a labelled route apart from the same peer's plain one.
    if (best) rib.announce(bestPeer, safi, prefix, best);
  }

  private numberOf(address: Prefix): number {
    const text = formatAddress(address);
    if (!this.peers.has(text)) this.peers.set(text, this.peers.size);
    return this.peers.get(text)!;
  }
}

function readLabelledPrefix(body: Cursor, family: Family): Prefix {
  const nlri = body.take(1 + ((body.copy().u8() + 7) >> 3));
  const [[, prefix]] = readPrefixes({ family: `${family}-labelled`, nlri, withdrawn: false }, false);
  return prefix;
}

function readRoute(body: Cursor, family: Family, asBytes: 2 | 4): Route {
  const { route, reach, broken, flaw = broken } = readAttributes(body.take(body.u16()), asBytes);
  if (flaw) throw flaw;
  if (!reach || (family === 'ipv4' && route.nextHop)) return route;
  // RFC 6396 §4.3.4 keeps only the next hop of MP_REACH_NLRI, yet several routers write all of it.
  if (reach.copy().u8() !== reach.left - 1) reach.skip(3);
  route.nextHop = readNextHop(reach.take(reach.u8()));
  return route;
}

function requireFamily(afi: number): Family {
  const family = addressFamily(afi);
  if (!family) throw new InputError(`the address family ${afi} is neither IPv4 nor IPv6`);
  return family;
}
