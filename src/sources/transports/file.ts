// The file transport reads a file in the data directory, and reads it again whenever it changes.
import { readDatedFile, watchDataFile } from '../../support/data-files.js';
import { messageOf } from '../../support/errors.js';
import type { PathWatch } from '../../support/path-watch.js';
import type { Feed, ParamsOf, Reading, Source, SourceContext, Transport } from '../transport.js';
import { DocumentReader } from './document-reader.js';

export const file: Transport<ParamsOf<'file'>> = {
  originLeaves: ['path', 'format', 'table', 'network'],
  create: fileSource,
};

function fileSource(params: ParamsOf<'file'>, context: SourceContext): Source {
  const reader = new DocumentReader(params);
  let watch: PathWatch | undefined;
  let feed: Feed | undefined;
  let changed = false;
  let busy = false;

  async function read(wasAccepted?: boolean): Promise<Reading | undefined> {
    try {
      const { bytes, modifiedAt } = await readDatedFile(context, params.path, params['max-size']);
      return reader.withTime(await reader.read(bytes, params.path, wasAccepted), modifiedAt);
    } catch (error) {
      watch?.retryAfter(error);
      throw error;
    }
  }

  /** Runs one read at a time. All changes that arrive during a read are covered by one more. */
  async function readChanges(): Promise<void> {
    if (busy) return;
    busy = true;
    while (changed && feed) {
      changed = false;
      await read().then(
        reading => (reading ? feed?.data(reading) : feed?.unchanged()),
        error => feed?.failed(messageOf(error)),
      );
    }
    busy = false;
  }

  return {
    prepare({ wasAccepted }) {
      watch = watchDataFile(context, params.path, () => {
        changed = true;
        void readChanges();
      });
      return read(wasAccepted);
    },
    start(target) {
      feed = target;
      void readChanges();
    },
    async close() {
      feed = undefined;
      watch?.close();
    },
  };
}
