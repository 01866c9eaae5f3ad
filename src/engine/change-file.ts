// The file that keeps the record of changes: a line of JSON with the format and a checksum, and a line with the record.
import { createHash } from 'node:crypto';
import { readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { DataChange } from '../model/impact.js';
import { writeDurably } from '../support/durable-files.js';
import { codeOf, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { ThrottledWriter } from './throttled-writer.js';

const FORMAT = 1;
/** After a write, the next waits for as long as the file takes at this rate: some seconds for a full record. */
const BYTES_PER_SECOND = 50_000;

export interface StoredChanges {
  changes: DataChange[];
  /** The tag that each resource had last, as pairs of id and tag. */
  tags: [string, string][];
}

const checksum = (text: string) => createHash('sha256').update(text).digest('hex');

export class ChangeFile {
  private readonly file: string;
  private readonly writer = new ThrottledWriter(
    () => this.write(),
    error => this.logHealth(error),
  );

  constructor(
    stateDir: string,
    private readonly log: Log,
    private readonly content: () => StoredChanges,
  ) {
    this.file = join(stateDir, 'changes.jsonl');
  }

  /** A file that cannot be used is set aside with a warning, and the record starts empty. */
  async load(): Promise<StoredChanges | undefined> {
    const { file } = this;
    try {
      const [header, body = ''] = (await readFile(file, 'utf8')).split('\n');
      const { format, sha256 } = JSON.parse(header) as { format?: number; sha256?: string };
      if (format !== FORMAT) throw new Error(`it has the format ${format}, and this altod reads the format ${FORMAT}`);
      if (sha256 !== checksum(body)) throw new Error('its checksum does not match');
      return JSON.parse(body) as StoredChanges;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      this.log.warn({ file, error: messageOf(error) }, 'the stored record of changes is ignored');
      await rename(file, `${file}.damaged`).catch(() => {});
      return undefined;
    }
  }

  /** Writes the content once the pause is over. */
  saveSoon(): void {
    this.writer.request();
  }

  /** Writes what waits. A failure is logged, and is not thrown. */
  flush(): Promise<void> {
    return this.writer.flush();
  }

  private async write(): Promise<number> {
    const body = JSON.stringify(this.content());
    await writeDurably(this.file, `${JSON.stringify({ format: FORMAT, sha256: checksum(body) })}\n${body}\n`);
    return (1000 * body.length) / BYTES_PER_SECOND;
  }

  private logHealth(error: string | undefined): void {
    if (error === undefined) this.log.info({}, 'the record of changes is stored again');
    else this.log.warn({ error }, 'the record of changes cannot be stored');
  }
}
