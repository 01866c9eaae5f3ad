import { readDataFile, watchDataFile } from '../../support/data-files.js';
import { messageOf } from '../../support/errors.js';
import type { PathWatch } from '../../support/path-watch.js';
import type { Feed, ParamsOf, Reading, Source, SourceContext, Transport } from '../transport.js';
import { Reader } from './document-reader.js';

export const file: Transport<ParamsOf<'file'>> = { originLeaves: ['path', 'format', 'network'], create: fileSource };

function fileSource(params: ParamsOf<'file'>, context: SourceContext): Source {
  const reader = new Reader(params);
  let watch: PathWatch | undefined;
  let feed: Feed | undefined;
  let changed = false;
  let busy = false;

  async function read(): Promise<Reading | undefined> {
    return reader.read(await readDataFile(context, params.path, params['max-size']), params.path);
  }

  /** One reading at a time; the changes that come meanwhile make one more. */
  async function catchUp(): Promise<void> {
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
    prepare() {
      watch = watchDataFile(context, params.path, () => {
        changed = true;
        void catchUp();
      });
      return read();
    },
    start(target) {
      feed = target;
      void catchUp();
    },
    async close() {
      feed = undefined;
      watch?.close();
    },
  };
}
