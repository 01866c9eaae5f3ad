import assert from 'node:assert/strict';
import { textLine } from '../../dist/logging/text-line.js';
import { testScope } from '../support/cleanup.js';
import { runAltod, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';

describe('the log for people', () => {
  const scope = testScope();

  it("keeps a user's text on its line, and away from the terminal's controls", () => {
    const fields = { source: 'sites', error: 'a "b"\n\u001b[2J\u009b\u202e', count: 2 };
    const line = textLine(JSON.stringify({ level: 'warn', time: '2026-01-02T03:04:05Z', ...fields, msg: 'failed' }));
    assert.match(line, /^\d\d:\d\d:05 /);
    assert.equal(line.slice(9), 'WARN  failed  source=sites error="a \\"b\\"\\n\\u001b[2J\\u009b\\u202e" count=2\n');
  });

  it('is what --log-format text gives, also off a terminal', async () => {
    const daemon = await startDaemon(scope, { args: ['--log-format', 'text'] });
    await until(() => assert.match(daemon.log, /^[\d:]{8} INFO {2}ready {2}.*revision=1 /m));
    assert.doesNotMatch(daemon.log, /"msg"/);
  });
});

describe('altod --help', () => {
  it('puts every command under the heading of its job', async () => {
    const { stdout } = await runAltod(['--help']);
    assert.match(stdout, /^Keep or undo a change:\n {2}confirm /m);
    assert.doesNotMatch(stdout, /^Commands:/m);
  });
});
