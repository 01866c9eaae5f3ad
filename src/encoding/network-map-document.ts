// Encodes a full network map. Where a few prefixes have changed, only they are written, and the rest of the text is
// taken from the previous version.
import { FAMILIES, formatPrefix, type Family } from '../model/address.js';
import { PrefixComparison, changedPids, type MatchedPid } from '../model/compare.js';
import { knownChanges } from '../model/map-changes.js';
import type { FamilyIndex } from '../model/prefix-index.js';
import type { NetworkMapData } from '../model/resource-data.js';
import { sharedArray } from '../model/shared-memory.js';
import type { Document } from '../model/snapshot.js';
import { DocumentSplicer } from '../model/spliced-document.js';
import type { JsonObject } from '../support/json.js';
import { HiddenProperty } from '../support/memoize.js';
import { networkMapContent, prefixCount } from './network-map.js';
import { keyOf } from './pieces.js';

/** The text of a PID lies from its offset up to the next one. It ends with a comma, or for the last PID with a brace. */
interface Layout {
  map: NetworkMapData;
  offsets: Float64Array;
}

const layouts = new HiddenProperty<Document, Layout>();

export function encodeNetworkMap(meta: JsonObject, etag: string, map: NetworkMapData, previous?: Document): Document {
  const head = `{"meta":${JSON.stringify(meta)},"network-map":{`;
  const old = previous && layouts.get(previous);
  const offsets = new Float64Array(map.pids.length + 1);
  const canSplice = old && old.map.pids.length > 0 && map.pids.length > 0 && knownChanges(old.map, map);
  const document = canSplice
    ? new MapSplicer(previous, old, { map, offsets }).write(head, etag)
    : { etag, body: writeWhole(head, { map, offsets }) };
  layouts.set(document, { map, offsets });
  return document;
}

/** Measures the text first, so that a large map is in memory only once. */
function writeWhole(head: string, { map, offsets }: Layout): Uint8Array {
  offsets[0] = Buffer.byteLength(head);
  for (let pid = 0; pid < map.pids.length; pid++) {
    let length = `${keyOf(map.pids[pid])}{},`.length;
    const families = familiesOf(map, pid);
    for (const family of families) {
      const { starts } = map.members[family];
      length += listOpening(family).length + measure(map, family, starts[pid], starts[pid + 1]);
    }
    offsets[pid + 1] = offsets[pid] + length + Math.max(0, families.length - 1);
  }
  const body = sharedArray(Uint8Array, offsets[map.pids.length] + (map.pids.length > 0 ? 1 : 2));
  const text = Buffer.from(body.buffer);
  let end = text.write(head);
  for (const piece of networkMapContent(map, map.pids.keys())) end += text.write(piece, end);
  end += text.write('}}', end);
  if (end !== body.length || text.toString('latin1', end - 2) !== '}}')
    throw new Error('a network map was measured wrongly');
  return body;
}

const listOpening = (family: Family) => `"${family}":[`;
const familiesOf = (map: NetworkMapData, pid: number) => FAMILIES.filter(family => prefixCount(map, family, pid) > 0);

/** The length of the members from `start` up to `end` as text, each with its quotes and a comma or bracket. */
function measure({ prefixes, members }: NetworkMapData, family: Family, start: number, end: number): number {
  const index = prefixes[family];
  const { entries } = members[family];
  let length = '"/",'.length * (end - start);
  for (let at = start; at < end; at++)
    length += addressLength(index, entries[at]) + digitsOf(index.lengths[entries[at]]);
  return length;
}

const digitsOf = (number: number) => (number < 10 ? 1 : number < 100 ? 2 : 3);

/** The length of what formatAddress gives. */
function addressLength({ family, words }: FamilyIndex, entry: number): number {
  if (family === 'ipv4') {
    const word = words[entry];
    return (
      3 + digitsOf(word >>> 24) + digitsOf((word >>> 16) & 255) + digitsOf((word >>> 8) & 255) + digitsOf(word & 255)
    );
  }
  let length = 7;
  let gap = 1;
  let gapEnd = 0;
  for (let at = 0, run = 0; at < 8; at++) {
    const group = (words[4 * entry + (at >> 1)] >>> (at % 2 === 0 ? 16 : 0)) & 0xffff;
    length += (35 - Math.clz32(group | 1)) >> 2;
    run = group === 0 ? run + 1 : 0;
    if (run > gap) {
      gap = run;
      gapEnd = at + 1;
    }
  }
  // "::" stands for the zeros, the colons between them, and those on either side where other groups follow.
  return gap > 1 ? length - 2 * gap + 1 + Number(gapEnd === gap) + Number(gapEnd === 8) : length;
}

/** Writes the text of one version from that of another, and fills in its offsets. */
class MapSplicer {
  private readonly splicer: DocumentSplicer;
  /** How many PIDs of each version are done. */
  private doneBefore = 0;
  private doneAfter = 0;

  constructor(
    previous: Document,
    private readonly before: Layout,
    private readonly after: Layout,
  ) {
    this.splicer = new DocumentSplicer(previous);
  }

  write(head: string, etag: string): Document {
    const { splicer, before, after } = this;
    splicer.write(head);
    for (const pid of changedPids(before.map, after.map)) {
      this.copyPids(pid.after < 0 ? pid.before - this.doneBefore : pid.after - this.doneAfter);
      if (pid.before >= 0) this.doneBefore++;
      if (pid.after < 0) continue;
      this.beginPid();
      this.writePid(pid);
      this.doneAfter++;
    }
    this.copyPids(after.map.pids.length - this.doneAfter);
    after.offsets[this.doneAfter] = splicer.size + 1;
    splicer.write('}}');
    return splicer.finish(etag);
  }

  private beginPid(): void {
    if (this.doneAfter > 0) this.splicer.write(',');
    this.after.offsets[this.doneAfter] = this.splicer.size;
  }

  private copyPids(count: number): void {
    if (count === 0) return;
    const { splicer, doneBefore, doneAfter } = this;
    const old = this.before.offsets;
    const { offsets } = this.after;
    this.beginPid();
    const shift = splicer.size - old[doneBefore];
    for (let at = 1; at < count; at++) offsets[doneAfter + at] = old[doneBefore + at] + shift;
    splicer.copy(old[doneBefore], old[doneBefore + count] - 1);
    this.doneBefore += count;
    this.doneAfter += count;
  }

  /** One PID may hold most of a routing table, so its lists are spliced too. */
  private writePid(pid: MatchedPid): void {
    const { splicer, before, after } = this;
    const key = keyOf(pid.name);
    const families = familiesOf(after.map, pid.after);
    let offset = (before.offsets[pid.before] ?? 0) + key.length + 1;
    splicer.write(`${key}{`);
    for (const family of FAMILIES) {
      const comparison = new PrefixComparison(before.map, after.map, pid, family);
      if (families.includes(family)) splicer.write((family === families[0] ? '' : ',') + listOpening(family));
      const listEnd = this.writeList(comparison, family, pid, offset + listOpening(family).length);
      if (comparison.countBefore > 0) offset = listEnd + 1;
      if (families.includes(family)) splicer.write(']');
    }
    splicer.write('}');
  }

  /** Writes the items of a list whose old items begin at `offset`. Returns where the old list ends. */
  private writeList(comparison: PrefixComparison, family: Family, pid: MatchedPid, offset: number): number {
    const { splicer } = this;
    const { map } = this.before;
    let member = map.members[family].starts[pid.before] ?? 0;
    let written = 0;
    const pass = (count: number) => (offset += measure(map, family, member, (member += count)));
    const copyUpTo = (position: number) => {
      if (position === written) return;
      if (written > 0) splicer.write(',');
      splicer.copy(offset, pass(position - written) - 1);
      written = position;
    };
    for (let step = comparison.next(); step !== 'done'; step = comparison.next()) {
      if (step === 'pause') continue;
      copyUpTo(comparison.position);
      if (step === 'lost') pass(1);
      else splicer.write(`${written++ > 0 ? ',' : ''}"${formatPrefix(comparison.prefix())}"`);
    }
    copyUpTo(comparison.countAfter);
    return offset;
  }
}
