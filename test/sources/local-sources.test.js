import assert from 'node:assert/strict';
import { rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { replaceFile, testScope } from '../support/cleanup.js';
import { until } from '../support/waiting.js';
import { newSource, rowsOf, runSource } from './support.js';

const plan = pid => `prefix,pid\n192.0.2.0/24,${pid}\n`;

describe('local sources', () => {
  const scope = testScope();
  const FILE = [scope, 'file', { path: 'plan.csv' }, { files: { 'plan.csv': plan('east') } }];
  const write = (run, content) => replaceFile(join(run.dataDir, 'plan.csv'), content);

  it('inline: gives its data, or refuses with the line', async () => {
    const inline = content => newSource(scope, 'inline', { format: 'csv', content }).prepare();
    assert.deepEqual(rowsOf((await inline(plan('east'))).datasets['prefix-table']), { '192.0.2.0/24': 'east' });
    await assert.rejects(inline('prefix,pid\n192.0.2.0/33,east'), /inline content line 2/);
  });

  it('file: reports a change, and equal bytes as the same datasets with a new time', async () => {
    const run = newSource(...FILE);
    const first = await run.prepare();
    utimesSync(join(run.start().dataDir, 'plan.csv'), 1000, 1000);
    await until(() => assert.equal(run.readings[0].modifiedAt, 1_000_000));
    assert.equal(run.readings[0].datasets, first.datasets);
    write(run, plan('west'));
    await run.gives({ '192.0.2.0/24': 'west' });
    assert.equal(run.readings.length, 2);
  });

  it('file: does not miss a change between prepare and start', async () => {
    const run = newSource(...FILE);
    await run.prepare();
    write(run, plan('west'));
    await sleep(50);
    await run.start().gives({ '192.0.2.0/24': 'west' });
  });

  it('file: reports a bad or missing file, and its return', async () => {
    const run = await runSource(...FILE);
    write(run, 'prefix,pid\n192.0.2.0/33,east');
    await run.fails(/plan\.csv line 2/);
    rmSync(join(run.dataDir, 'plan.csv'));
    await run.fails(/plan\.csv: no such file/);
    write(run, plan('east'));
    await run.gives({ '192.0.2.0/24': 'east' });
  });

  it('file: starts after a failed prepare, and reports when the file is there', async () => {
    const run = newSource(scope, 'file', { path: 'plan.csv' });
    await assert.rejects(run.prepare(), { name: 'InputError' });
    write(run.start(), plan('east'));
    await run.gives({ '192.0.2.0/24': 'east' });
  });
});
