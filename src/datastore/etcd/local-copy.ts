// A copy of one revision in the state directory, for the times when etcd is unreachable.
import { readFile, rm } from 'node:fs/promises';
import { writeDurably } from '../../support/durable-files.js';
import { codeOf, messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import { decodeRecord, encodeRecord } from '../record.js';
import { CorruptDataError, type Head } from '../store.js';

export class LocalCopy {
  /** What the copy is meant to hold. It is set even if the file could not be written. */
  head: Head | undefined;
  private written: Head | undefined;

  constructor(
    private readonly file: string,
    private readonly log: Log,
  ) {}

  /** Returns undefined if there is no copy, or if it is damaged. */
  async read(): Promise<Head | undefined> {
    const { file } = this;
    try {
      this.head = decodeRecord(await readFile(file), file);
      return this.head;
    } catch (error) {
      if (error instanceof CorruptDataError)
        this.log.error({ file, cause: error.message }, 'the local copy is damaged');
      else if (codeOf(error) !== 'ENOENT') throw error;
      return undefined;
    }
  }

  /** Updates the copy. A failure is only logged, because the head is already safe in etcd. */
  async write(head: Head): Promise<void> {
    const { written } = this;
    this.head = head;
    if (written?.revision === head.revision && written.pending?.deadline === head.pending?.deadline) return;
    try {
      await writeDurably(this.file, encodeRecord(head));
      this.written = head;
    } catch (error) {
      this.log.error({ file: this.file, cause: messageOf(error) }, 'the local copy could not be brought up to date');
    }
  }

  async remove(): Promise<void> {
    if (!this.head) return;
    this.head = undefined;
    this.written = undefined;
    // A file that stays does no harm: it is used only while a commit goes back to its revision.
    await rm(this.file, { force: true }).catch(() => {});
  }
}
