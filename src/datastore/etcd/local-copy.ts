// A copy of the cluster's head in the state directory. A replica starts from it while etcd is unreachable.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeDurably } from '../../support/durable-files.js';
import { codeOf, messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import { decodeRecord, encodeRecord } from '../record.js';
import { CorruptDataError, type Head } from '../store.js';

export class LocalCopy {
  private readonly file: string;
  private written: Head | undefined;

  constructor(
    stateDir: string,
    private readonly log: Log,
  ) {
    this.file = join(stateDir, 'etcd-copy.json');
  }

  /** Returns undefined if there is no copy, or if it is damaged. */
  async read(): Promise<Head | undefined> {
    const { file } = this;
    try {
      return decodeRecord(await readFile(file), file);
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
    if (written?.revision === head.revision && written.pending?.deadline === head.pending?.deadline) return;
    try {
      await writeDurably(this.file, encodeRecord(head));
      this.written = head;
    } catch (error) {
      this.log.error({ file: this.file, cause: messageOf(error) }, 'the local copy could not be brought up to date');
    }
  }
}
