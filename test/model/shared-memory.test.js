import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { sharedCopy } from '../../dist/model/shared-memory.js';

const MODULE = new URL('../../dist/model/shared-memory.js', import.meta.url);
const run = script => promisify(execFile)(process.execPath, ['--input-type=module', '--eval', script]);

describe('shared memory', () => {
  it('holds a copy of a part of an array, and of an empty one', () => {
    const copy = sharedCopy(Float64Array.of(1, 2.5, NaN, 4).subarray(1, 3));
    assert.deepEqual([copy, copy.buffer instanceof SharedArrayBuffer], [Float64Array.of(2.5, NaN), true]);
    assert.deepEqual(sharedCopy(new Int32Array(0)), new Int32Array(0));
  });

  it('is freed in an idle thread once it is retired, without a line on stderr', async () => {
    const script = `
      import { retireSharedMemory, sharedArray } from '${MODULE}';
      const waiting = setTimeout(() => console.log('kept'), 8000);
      globalThis.registry = new FinalizationRegistry(() => {
        console.log('freed');
        clearTimeout(waiting);
      });
      // This timer only wakes the event loop, which runs the registry's callback.
      setInterval(() => {}, 20).unref();
      (() => registry.register(sharedArray(Uint8Array, 32 << 20).buffer))();
      retireSharedMemory(32 << 20);`;
    assert.deepEqual(await run(script), { stdout: 'freed\n', stderr: '' });
  });

  /** Replaces a version of 8 MB twelve times. Gives how many of them are in memory right afterwards. */
  async function versionsLeft(makeVersion) {
    const { stdout } = await run(`
      import { setTimeout as sleep } from 'node:timers/promises';
      import { collectBeforeOtherThreads, retireSharedMemory, sharedArray } from '${MODULE}';
      import { collectYoungGarbage } from '${new URL('../support/heap.js', MODULE)}';
      import { HiddenProperty } from '${new URL('../support/memoize.js', MODULE)}';
      collectBeforeOtherThreads();
      const arrays = new HiddenProperty();
      const replace = () => { ${makeVersion} };
      for (let count = 0; count < 12; count++) {
        replace();
        retireSharedMemory(8e6);
        await sleep(150);
      }
      console.log(Math.floor(process.memoryUsage().arrayBuffers / 8e6));`);
    return Number(stdout);
  }

  it('is freed while versions keep coming, also where a hidden property holds it', async () => {
    // Pages that are never written do not make the process grow, so only young collections can free these.
    const left = await versionsLeft('arrays.set((globalThis.served = {}), sharedArray(Uint8Array, 8e6))');
    assert.ok(left >= 1 && left <= 6, `${left} versions`);
  });

  it('is freed while versions keep coming that are too old for a young collection', async () => {
    const left = await versionsLeft(`
      globalThis.served = sharedArray(Uint8Array, 8e6).fill(1);
      collectYoungGarbage();
      collectYoungGarbage();`);
    assert.ok(left >= 1 && left <= 9, `${left} versions`);
  });
});
