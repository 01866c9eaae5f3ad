// The link state that BGP peers have announced (RFC 9552), whether it came over a session, through BMP or from MRT.
import { isDeepStrictEqual } from 'node:util';
import { Skipped, type Topology } from '../../../model/dataset.js';
import { InputError } from '../../../support/errors.js';
import { asBuffer } from '../../../support/text.js';
import { Cursor } from '../bgp/cursor.js';
import type { LinkStateRecord } from './records.js';
import { decodeAttribute, decodeNlri, withAttribute, type LinkStateAttribute } from './tlv.js';
import { buildTopology, type LinkStateTopology } from './topology.js';

/** One peer's announcement of an object. */
interface Path {
  peer: number;
  pathId: number;
  attribute: LinkStateAttribute | undefined;
  stale: boolean;
}

/** A node, link or prefix. It lives while any peer has it. */
interface Entry {
  record: LinkStateRecord;
  /** In the order of their arrival. */
  paths: Path[];
  /** The record with its best attribute, kept until the paths change. */
  complete?: LinkStateRecord;
}

interface Nlri {
  /** All bytes of the NLRI, which identify its object. */
  key: string;
  pathId: number;
  type: number;
  value: Buffer;
}

/** Holds the objects of all peers. A peer is any number that the caller chooses. */
export class LinkStateTable {
  /** The NLRI and attributes that were dropped because they were broken (RFC 9552 §8.2.2). */
  readonly skipped = new Skipped();
  private readonly entries = new Map<string, Entry>();
  private readonly pathCounts = new Map<number, number>();
  private hidden = new Set<number>();
  private built: LinkStateTopology = buildTopology([]);
  private changed = false;

  /** The number of distinct nodes, links and prefixes. */
  get size(): number {
    return this.entries.size;
  }

  /** The number of objects that one peer has announced, stale ones included. */
  countOf(peer: number): number {
    return this.pathCounts.get(peer) ?? 0;
  }

  /**
   * Applies the NLRI field of an MP_REACH_NLRI, with the value of attribute 29. `addPath` says that a path identifier
   * precedes each NLRI (RFC 7911). Only broken framing throws, as an InputError, and then nothing has changed. The
   * bytes are not kept.
   */
  announce(peer: number, nlri: Uint8Array, attribute: Uint8Array | undefined, addPath = false): void {
    const objects = splitNlri(nlri, addPath);
    const decoded = attribute && this.unlessBroken('attribute', () => decodeAttribute(asBuffer(attribute)));
    for (const { key, pathId, type, value } of objects) {
      const record = this.entries.get(key)?.record ?? this.unlessBroken('NLRI', () => decodeNlri(type, value));
      if (!record) continue;
      this.removePaths(key, path => path.peer === peer && path.pathId === pathId);
      const paths = [...(this.entries.get(key)?.paths ?? []), { peer, pathId, attribute: decoded, stale: false }];
      this.entries.set(key, { record, paths });
      this.pathCounts.set(peer, this.countOf(peer) + 1);
      this.changed = true;
    }
  }

  /** Applies the NLRI field of an MP_UNREACH_NLRI. It throws as `announce` does. */
  withdraw(peer: number, nlri: Uint8Array, addPath = false): void {
    for (const { key, pathId } of splitNlri(nlri, addPath))
      this.removePaths(key, path => path.peer === peer && path.pathId === pathId);
  }

  dropPeer(peer: number): void {
    if (this.countOf(peer) === 0) return;
    for (const key of this.entries.keys()) this.removePaths(key, path => path.peer === peer);
  }

  /** Keeps a peer's objects in use until `sweepStale`. Each one that the peer announces again is no longer stale. */
  markStale(peer: number): void {
    if (this.countOf(peer) === 0) return;
    for (const entry of this.entries.values()) {
      for (const path of entry.paths) if (path.peer === peer) path.stale = true;
      entry.complete = undefined;
    }
    this.changed = true;
  }

  sweepStale(peer: number): void {
    if (this.countOf(peer) === 0) return;
    for (const key of this.entries.keys()) this.removePaths(key, path => path.peer === peer && path.stale);
  }

  /** Leaves what these peers announce out of the topology, until the next call. It is kept, and still counted. */
  hide(peers: Set<number>): void {
    if (isDeepStrictEqual(peers, this.hidden)) return;
    this.hidden = peers;
    for (const entry of this.entries.values()) entry.complete = undefined;
    this.changed = true;
  }

  /** Returns the same object for as long as the topology is the same, so that nothing is rebuilt in vain. */
  topology(): Topology {
    return this.build().topology;
  }

  /** Says which links of the present topology are left out for want of data. */
  warnings(): string[] {
    return this.build().warnings;
  }

  private build(): LinkStateTopology {
    if (!this.changed) return this.built;
    const records = [...this.entries.keys()]
      .sort()
      .map(key => this.completeRecord(this.entries.get(key)!))
      .filter(record => record !== undefined);
    const { topology, warnings } = buildTopology(records);
    const previous = this.built.topology;
    this.built = { topology: isDeepStrictEqual(topology, previous) ? previous : topology, warnings };
    this.changed = false;
    return this.built;
  }

  /** Gives undefined for an object that only hidden peers have. */
  private completeRecord(entry: Entry): LinkStateRecord | undefined {
    if (entry.complete) return entry.complete;
    const paths = entry.paths.filter(({ peer }) => !this.hidden.has(peer));
    if (paths.length > 0) entry.complete = withAttribute(entry.record, bestAttribute(paths));
    return entry.complete;
  }

  private removePaths(key: string, matches: (path: Path) => boolean): void {
    const entry = this.entries.get(key);
    if (!entry?.paths.some(matches)) return;
    for (const { peer } of entry.paths.filter(matches)) {
      if (this.countOf(peer) === 1) this.pathCounts.delete(peer);
      else this.pathCounts.set(peer, this.countOf(peer) - 1);
    }
    entry.paths = entry.paths.filter(path => !matches(path));
    entry.complete = undefined;
    if (entry.paths.length === 0) this.entries.delete(key);
    this.changed = true;
  }

  private unlessBroken<T>(part: 'NLRI' | 'attribute', decode: () => T): T | undefined {
    try {
      return decode();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.skipped.add(`a link-state ${part} is broken: ${error.message}`);
      return undefined;
    }
  }
}

/** Peers disagree while a change spreads, so the latest attribute counts. A lost session's is the last resort. */
function bestAttribute(paths: Path[]): LinkStateAttribute | undefined {
  const live = paths.filter(path => !path.stale);
  return (live.length > 0 ? live : paths).findLast(path => path.attribute)?.attribute;
}

function splitNlri(field: Uint8Array, addPath: boolean): Nlri[] {
  const bytes = asBuffer(field);
  const objects: Nlri[] = [];
  for (const cursor = new Cursor(bytes); cursor.left > 0;) {
    const pathId = addPath ? cursor.u32() : 0;
    const type = cursor.u16();
    const length = cursor.u16();
    const start = cursor.skip(length);
    const end = start + length;
    objects.push({ key: bytes.toString('latin1', start - 4, end), pathId, type, value: bytes.subarray(start, end) });
  }
  return objects;
}
