import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

describe('the generated files', () => {
  it('agree with the YANG modules', () => {
    const generator = fileURLToPath(new URL('../../dist/config/generate.js', import.meta.url));
    const { status, stderr } = spawnSync(process.execPath, [generator, '--check'], { encoding: 'utf8' });
    assert.equal(status, 0, stderr);
  });
});
