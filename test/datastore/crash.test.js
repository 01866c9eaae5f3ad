import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { lockStateDir } from '../../dist/datastore/open.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { seeded } from '../support/random.js';
import { startNode } from './harness.js';

const WRITER = fileURLToPath(new URL('writer.js', import.meta.url));

describe('the state directory', () => {
  const scope = testScope();

  /** Resolves after its first commit. "kill" gives the last number that it printed. */
  async function startWriter(stateDir) {
    const child = spawn(process.execPath, [WRITER, stateDir], { stdio: ['ignore', 'pipe', 'inherit'] });
    scope.defer(() => child.kill('SIGKILL'));
    let output = '';
    child.stdout.on('data', text => (output += text));
    await once(child.stdout, 'data');
    const kill = async () => {
      child.kill('SIGKILL');
      await once(child, 'close');
      return Number(output.trim().split('\n').at(-1));
    };
    return { pid: child.pid, kill };
  }

  it('is private, refused to a second daemon, and free again after SIGKILL', async () => {
    const dir = join(scratchDir(scope), 'new', 'state');
    const writer = await startWriter(dir);
    assert.equal(statSync(dir).mode & 0o777, 0o700);
    assert.throws(() => lockStateDir(dir), new RegExp(`in use by another altod \\(process ${writer.pid}\\)`));
    await writer.kill();
    lockStateDir(dir).release();
    lockStateDir(dir).release();
  });

  it('is named when it cannot be made', () => {
    const file = join(scratchDir(scope), 'file');
    writeFileSync(file, '');
    assert.throws(() => lockStateDir(file), {
      name: 'InputError',
      message: /cannot use .*file as the state directory/,
    });
  });

  it('loses no acknowledged commit to SIGKILL at any moment', async () => {
    const [stateDir, random] = [scratchDir(scope), seeded(7)];
    for (let round = 0; round < 8; round++) {
      const writer = await startWriter(stateDir);
      await sleep(random.below(40));
      const acknowledged = await writer.kill();
      const { datastore, served, lines } = await startNode(scope, { stateDir });
      const { number } = datastore.current;
      assert.ok([acknowledged, acknowledged + 1].includes(number), `${acknowledged} acknowledged, ${number} stored`);
      assert.equal(served(), `${number} `.repeat(20_000));
      assert.deepEqual(
        [lines, readdirSync(join(stateDir, 'revisions')).filter(name => !name.endsWith('.json'))],
        [[], []],
      );
      await datastore.close();
    }
  });
});
