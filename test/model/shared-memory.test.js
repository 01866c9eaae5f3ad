import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { sharedCopy } from '../../dist/model/shared-memory.js';

const MODULE = new URL('../../dist/model/shared-memory.js', import.meta.url);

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
    const output = await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', script]);
    assert.deepEqual(output, { stdout: 'freed\n', stderr: '' });
  });
});
