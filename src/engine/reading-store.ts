// Keeps the last good reading of each source in the state directory, so that it outlives a restart.
import { createHash } from 'node:crypto';
import { mkdir, readFile, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { SourcePlan } from '../model/build-plan.js';
import { cleanName } from '../model/names.js';
import type { Reading } from '../sources/transport.js';
import { areAddressLeaves, transportNamed } from '../sources/transports/index.js';
import { PRIVATE_DIR_MODE, writeDurably } from '../support/durable-files.js';
import { codeOf, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { TaskQueue } from '../support/task-queue.js';
import { decodeReading, encodeReading, type ReadingHeader } from './reading-file.js';
import { ThrottledWriter } from './throttled-writer.js';

export interface StoredReading {
  reading: Reading;
  /** When the source gave it, in milliseconds since the Unix epoch. */
  time: number;
  /** It was read at another address than the source has now. */
  moved?: boolean;
}

/** The state of one source's file. */
interface Entry {
  plan: SourcePlan;
  /** The reading that was served last. */
  newest?: StoredReading;
  /** The header of the file, if it has been read or written. */
  header?: ReadingHeader;
  writer: ThrottledWriter;
}

/** After a write, a source pauses for as long as its file takes at this rate: about 5 minutes for a million routes. */
const BYTES_PER_SECOND = 100_000;
const SHORTEST_PAUSE_MS = 1000;
/** Finding out that the file is up to date takes time too. The pause after that is so many times as long. */
const PAUSE_PER_COMPARISON = 100;

export class ReadingStore {
  /** Called when a source's file can no longer be written, or can be written again. */
  onHealthChange: (sourceId: string, error: string | undefined) => void = () => {};
  private readonly dir: string;
  private readonly entries = new Map<string, Entry>();
  /** One file is written at a time, and a removal cannot overtake a write. */
  private readonly writes = new TaskQueue();
  private keptFiles: Set<string> | undefined;

  constructor(
    stateDir: string,
    private readonly log: Log,
  ) {
    this.dir = join(stateDir, 'sources');
  }

  /** Gives the stored reading if it is what this plan reads. A damaged file is ignored with a warning. */
  async load(plan: SourcePlan): Promise<StoredReading | undefined> {
    return transportNamed(plan.transport).configured ? undefined : this.read(plan);
  }

  /** When the data that the configuration itself holds was first served. Of such data, only this time is stored. */
  async timeOfConfiguredData(plan: SourcePlan): Promise<number | undefined> {
    return transportNamed(plan.transport).configured ? (await this.read(plan))?.reading.modifiedAt : undefined;
  }

  private async read(plan: SourcePlan): Promise<StoredReading | undefined> {
    const file = join(this.dir, fileNameOf(plan.id));
    try {
      const { header, reading } = decodeReading(await readFile(file));
      // Only the stored settings are compared, so a leaf that a later release adds does not discard the data.
      const origin = originOf(plan);
      const changed = Object.keys(header.origin).filter(name => origin[name] !== header.origin[name]);
      if (!areAddressLeaves(plan, changed)) return undefined;
      this.entryOf(plan).header = header;
      return { reading, time: Date.parse(header.time), moved: changed.length > 0 };
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      this.log.warn({ source: plan.id, file, error: messageOf(error) }, 'the stored data of a source is ignored');
      return undefined;
    }
  }

  /** Writes the reading once the source's pause is over, unless a newer one arrives first. */
  save(plan: SourcePlan, served: Reading): void {
    const reading = transportNamed(plan.transport).configured ? { ...served, datasets: {} } : served;
    const entry = this.entryOf(plan);
    // A file from other settings is replaced without a pause.
    if (entry.plan !== plan && !isDeepStrictEqual(originOf(entry.plan), originOf(plan))) entry.writer.reset();
    entry.plan = plan;
    entry.newest = { reading, time: Date.now() };
    entry.writer.request();
  }

  /** Removes the files of all other sources, and what a crash has left half written. */
  keepOnly(plans: SourcePlan[]): void {
    const kept = new Set(plans.map(({ id }) => fileNameOf(id)));
    if (isDeepStrictEqual(kept, this.keptFiles)) return;
    this.keptFiles = kept;
    for (const [id, entry] of this.entries) {
      if (kept.has(fileNameOf(id))) continue;
      entry.newest = undefined;
      entry.writer.reset();
      this.entries.delete(id);
    }
    this.writes
      .run(async () => {
        for (const name of await readdir(this.dir)) if (!kept.has(name)) await rm(join(this.dir, name));
      })
      .catch((error: unknown) => {
        if (codeOf(error) !== 'ENOENT') this.log.warn({ error: messageOf(error) }, 'old source data was not removed');
      });
  }

  /** Writes every reading that waits, for a clean stop. */
  async flush(): Promise<void> {
    await Promise.all([...this.entries.values()].map(({ writer }) => writer.flush()));
  }

  private entryOf(plan: SourcePlan): Entry {
    const entry: Entry = this.entries.get(plan.id) ?? {
      plan,
      writer: new ThrottledWriter(
        () => this.write(entry),
        error => this.reportHealth(plan.id, error),
        this.writes,
      ),
    };
    this.entries.set(plan.id, entry);
    return entry;
  }

  /** Gives the pause before the next write. */
  private async write(entry: Entry): Promise<number> {
    const { plan, newest } = entry;
    if (!newest) return 0;
    const about = { source: plan.id, origin: originOf(plan), time: new Date(newest.time).toISOString() };
    const started = performance.now();
    const { header, parts } = encodeReading(newest.reading, about);
    const isStored = header.sha256 === entry.header?.sha256 && isDeepStrictEqual(header.origin, entry.header.origin);
    if (isStored) return PAUSE_PER_COMPARISON * (performance.now() - started);
    await mkdir(this.dir, { recursive: true, mode: PRIVATE_DIR_MODE });
    await writeDurably(join(this.dir, fileNameOf(plan.id)), parts);
    entry.header = header;
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    return Math.max(SHORTEST_PAUSE_MS, (1000 * bytes) / BYTES_PER_SECOND);
  }

  private reportHealth(source: string, error: string | undefined): void {
    if (error === undefined) this.log.info({ source }, 'the data of a source is stored again');
    else this.log.warn({ source, error }, 'the data of a source cannot be stored');
    this.onHealthChange(source, error);
  }
}

function hashOf(value: unknown): string {
  return createHash('sha256')
    .update(JSON.stringify([value]))
    .digest('hex')
    .slice(0, 16);
}

/** A source id may hold any character, so a hash keeps the names of the files distinct. */
function fileNameOf(sourceId: string): string {
  return `${cleanName(sourceId)}-${hashOf(sourceId)}.data`;
}

function originOf({ transport, params }: SourcePlan): ReadingHeader['origin'] {
  const leaves = transportNamed(transport).originLeaves.map(leaf => [leaf, hashOf(params[leaf])]);
  return { ...Object.fromEntries(leaves), transport };
}
