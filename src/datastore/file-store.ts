// The store that keeps one file for each revision, under "revisions" in the state directory. The newest undamaged file
// is the head.
import { mkdir, readFile, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { PRIVATE_DIR_MODE, TEMP_SUFFIX, syncDir, writeDurably } from '../support/durable-files.js';
import { codeOf, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { StoreUnavailableError, type Revision, type RevisionInfo } from './datastore.js';
import { decodeInfo, decodeRecord, encodeRecord } from './record.js';
import { CorruptDataError, NO_REVISION, infoOf, isKept, padNumber, type Head, type Store } from './store.js';

export class FileStore implements Store {
  readonly acceptsStartupConfig = true;
  nextNumber = 1;
  lastError: string | undefined;
  private readonly dir: string;
  private head: Head = { revision: NO_REVISION };
  private infos: RevisionInfo[] = [];

  constructor(
    stateDir: string,
    private readonly log: Log,
  ) {
    this.dir = join(stateDir, 'revisions');
  }

  async open(): Promise<Head> {
    if (await mkdir(this.dir, { recursive: true, mode: PRIVATE_DIR_MODE })) await syncDir(dirname(this.dir));
    // Read the newest file first, so that a newer format is refused before any file is changed.
    for (const name of (await readdir(this.dir)).sort().reverse()) {
      const [, digits, suffix] = /^(\d{10})\.json(\.damaged|\.tmp)?$/.exec(name) ?? [];
      if (suffix === TEMP_SUFFIX) await rm(join(this.dir, name)).catch(() => {});
      else if (digits) this.nextNumber = Math.max(this.nextNumber, Number(digits) + 1);
      if (digits && !suffix) await this.loadRevision(Number(digits));
    }
    return this.head;
  }

  async load(): Promise<Head> {
    return this.head;
  }

  async save(head: Head): Promise<boolean> {
    const { number } = head.revision;
    const isNew = number !== this.head.revision.number;
    try {
      await writeDurably(this.pathOf(number), encodeRecord(head));
    } catch (error) {
      // If only the directory sync failed, the file is in place, and the next start would find what was refused.
      if (isNew) await rm(this.pathOf(number), { force: true }).catch(() => {});
      else await writeDurably(this.pathOf(number), encodeRecord(this.head)).catch(() => {});
      this.lastError = `the configuration cannot be stored: ${messageOf(error)}`;
      throw new StoreUnavailableError(this.lastError, { cause: error });
    }
    this.lastError = undefined;
    this.head = head;
    this.nextNumber = Math.max(this.nextNumber, number + 1);
    if (isNew) this.infos = [...this.infos, infoOf(head.revision)];
    await this.prune();
    return true;
  }

  history(): readonly RevisionInfo[] {
    return this.infos;
  }

  async read(number: number): Promise<Revision | undefined> {
    return (await this.decode(number, decodeRecord))?.revision;
  }

  /** Each record keeps the file's digest of its time, so look in the last run of records with the head's digest. */
  async findSeededRevision(): Promise<number | undefined> {
    let first: RevisionInfo | undefined;
    for (const info of this.infos.toReversed()) {
      const record = await this.decode(info.number, decodeRecord);
      if (record?.seedDigest !== this.head.seedDigest) return record && first?.number;
      if (info.origin === 'file') return info.number;
      first = info;
    }
    return undefined;
  }

  close(): void {}

  private pathOf(number: number): string {
    return join(this.dir, `${padNumber(number)}.json`);
  }

  /** Adds a file to the history at start. Only the head's configuration is parsed. */
  private async loadRevision(number: number): Promise<void> {
    if (this.head.revision === NO_REVISION) this.head = (await this.decode(number, decodeRecord)) ?? this.head;
    const info = number === this.head.revision.number ? this.head.revision : await this.decode(number, decodeInfo);
    if (info && number > 0) this.infos.unshift(infoOf(info));
  }

  /** Returns undefined if the file is missing or damaged. */
  private async decode<T>(number: number, decoder: (bytes: Buffer, path: string) => T): Promise<T | undefined> {
    const path = this.pathOf(number);
    try {
      return decoder(await readFile(path), path);
    } catch (error) {
      if (error instanceof CorruptDataError || codeOf(error) === 'EIO') await this.quarantine(number, messageOf(error));
      else if (codeOf(error) !== 'ENOENT') throw error;
      return undefined;
    }
  }

  /** Renames a damaged file, so that it is no longer read but can still be inspected. */
  private async quarantine(number: number, cause: string): Promise<void> {
    const path = this.pathOf(number);
    const file = await rename(path, `${path}.damaged`).then(
      () => `${path}.damaged`,
      () => path,
    );
    this.infos = this.infos.filter(info => info.number !== number);
    this.log.error({ revision: number, file, cause }, 'a stored revision is damaged, and will not be used');
  }

  private async prune(): Promise<void> {
    const expired = this.infos.filter(info => !isKept(info.number, this.head));
    this.infos = this.infos.filter(info => isKept(info.number, this.head));
    for (const { number } of expired) {
      await rm(this.pathOf(number), { force: true }).catch(error =>
        this.log.warn({ revision: number, cause: messageOf(error) }, 'an old revision could not be removed'),
      );
    }
  }
}
