import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { HEAVY, HONEST } from './heavy-inputs.js';

async function readWithSmallHeap(name) {
  const script = fileURLToPath(new URL('heavy-inputs.js', import.meta.url));
  const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=64' };
  return (await promisify(execFile)(process.execPath, [script, name], { env })).stdout;
}

describe('with a heap of 64 MiB', () => {
  for (const name of Object.keys(HEAVY)) {
    it(`refuses ${name}, and lives`, async () => {
      assert.match(
        await readWithSmallHeap(name),
        /Error: \w.*: it needs more memory than is left of the heap of 64 MiB/,
      );
    });
  }

  for (const name of Object.keys(HONEST)) {
    it(`reads ${name} that fits`, async () => assert.equal(await readWithSmallHeap(name), 'read\n'));
  }
});
