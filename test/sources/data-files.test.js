import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, linkSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readDataFile, watchDataFile } from '../../dist/support/data-files.js';
import { replaceFile, scratchDir, testScope } from '../support/cleanup.js';
import { until } from '../support/waiting.js';

describe('data files', () => {
  const scope = testScope();
  let dirs;
  const at = path => join(dirs.dataDir, path);
  const read = async (path, limit) => (await readDataFile(dirs, path, limit)).toString();
  const write = (path, content) => {
    mkdirSync(dirname(at(path)), { recursive: true });
    writeFileSync(at(path), content);
  };
  const relink = (target, path) => {
    symlinkSync(target, at(`${path}.new`));
    renameSync(at(`${path}.new`), at(path));
  };

  beforeEach(() => {
    const dataDir = join(scratchDir(scope, { 'data-outside': 'private' }), 'data');
    dirs = { dataDir, stateDir: join(dataDir, 'state') };
    write('state/notes', 'private');
    write('plan', 'one');
  });

  describe('reading', () => {
    it('takes any path that ends inside', async () => {
      symlinkSync(at('plan'), at('link'));
      for (const path of ['plan', './state/../plan', at('plan'), 'link']) assert.equal(await read(path), 'one');
    });

    it('takes a data directory that is a link itself', async () => {
      symlinkSync('data', at('../current'));
      assert.equal(String(await readDataFile({ dataDir: at('../current') }, at('plan'))), 'one');
    });

    it('refuses a path that leaves the directory, whether or not the file exists', async () => {
      symlinkSync('../data-outside', at('link'));
      symlinkSync('..', at('up'));
      for (const path of ['../data-outside', '../absent', at('../data-outside'), 'link', 'up/data-outside'])
        await assert.rejects(read(path), { name: 'InputError', message: /outside the data directory/ }, path);
    });

    it('refuses the state directory', async () => {
      symlinkSync('state/notes', at('link'));
      for (const path of ['state/notes', 'link']) await assert.rejects(read(path), /state directory/);
    });

    it('names the cause for what is not a readable file', async () => {
      symlinkSync('loop', at('loop'));
      spawnSync('mkfifo', [at('pipe')]);
      await assert.rejects(read('absent'), /^InputError: absent: no such file/);
      await assert.rejects(read('.'), /is a directory/);
      await assert.rejects(read('loop'), /loop/);
      await assert.rejects(read('pipe'), /not a regular file/);
      await assert.rejects(read('plan', 2), /3 bytes are more than the limit of 2/);
    });
  });

  describe('watching', () => {
    /** Gives the contents that were seen, and a function that waits for one. */
    function watch(path) {
      const seen = [];
      const watcher = watchDataFile(dirs, path, async () => seen.push(await read(path).catch(() => 'unreadable')));
      scope.defer(() => watcher.close());
      return { seen, watcher, reaches: content => until(() => assert.equal(seen.at(-1), content)) };
    }

    it('follows a rename, a write in place, a deletion and a return', async () => {
      const { reaches } = watch('plan');
      replaceFile(at('plan'), 'two');
      await reaches('two');
      write('plan', 'six');
      await reaches('six');
      rmSync(at('plan'));
      await reaches('unreadable');
      write('plan', 'ten');
      await reaches('ten');
    });

    it('waits for a slow writer', async () => {
      const { seen, reaches } = watch('plan');
      write('plan', '');
      for (const letter of 'abcdefgh') {
        await sleep(20);
        appendFileSync(at('plan'), letter);
      }
      await reaches('abcdefgh');
      assert.deepEqual(seen, ['abcdefgh']);
    });

    it('follows the swapped directories of a Kubernetes volume', async () => {
      write('..v1/map', 'v1');
      symlinkSync('..v1', at('..data'));
      symlinkSync('..data/map', at('map'));
      const { reaches } = watch('map');
      for (const version of [2, 3]) {
        write(`..v${version}/map`, `v${version}`);
        relink(`..v${version}`, '..data');
        rmSync(at(`..v${version - 1}`), { recursive: true });
        await reaches(`v${version}`);
      }
    });

    it('follows a directory that appears, and that is removed and made again', async () => {
      const { reaches } = watch('a/b/map');
      write('a/b/map', 'one');
      await reaches('one');
      rmSync(at('a'), { recursive: true });
      write('a/b/map', 'two');
      await reaches('two');
      replaceFile(at('a/b/map'), 'six');
      await reaches('six');
    });

    it('notices a change that sends no event to its directory', async () => {
      linkSync(at('plan'), at('../other-name'));
      const { reaches } = watch('plan');
      write('../other-name', 'three');
      await reaches('three');
    });

    it('notifies only the open watches of the file that changed', async () => {
      write('other', 'one');
      const [closed, open, other] = [watch('plan'), watch('plan'), watch('other')];
      closed.watcher.close();
      write('plan', 'two');
      await open.reaches('two');
      assert.deepEqual([closed.seen, other.seen], [[], []]);
    });
  });
});
