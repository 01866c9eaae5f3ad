import assert from 'node:assert/strict';
import { scratchDir, testScope } from '../support/cleanup.js';
import { runAltod } from '../support/daemon.js';

describe('altod inspect', () => {
  const scope = testScope();

  it('shows counts, columns, rows and bad records, with no control character of the file', async () => {
    const cwd = scratchDir(scope, {
      'plan.csv': 'prefix,pid\n192.0.2.0/24,\x1b[31meast\n2001:db8::/32,\n10.0.0.0/33,x\n',
    });
    const { status, stdout } = await runAltod(['inspect', 'plan.csv'], { cwd });
    assert.equal(status, 3);
    assert.match(stdout, /^prefixes +2\nipv4 +1\n[^]*^pid +1 +1\n[^]*^192\.0\.2\.0\/24 +\\u001b\[31meast\n/m);
    assert.match(stdout, /1 bad record skipped.*skip-invalid.*\n {2}plan\.csv line 4: "10\.0\.0\.0\/33"/);
  });

  it('reads the standard input, and prints JSON', async () => {
    const { status, stdout } = await runAltod(['inspect', '-', '--json', '--rows', '1'], {
      input: 'src;dst;tput\na;b;1,5\nb;a;9\n',
    });
    assert.deepEqual(
      [status, JSON.parse(stdout)],
      [
        0,
        {
          format: 'csv',
          dataset: 'cost-table',
          counts: { rows: 2, pids: 2 },
          columns: [{ name: 'tput', filled: 2, least: 1.5, most: 9 }],
          samples: [{ name: 'rows', header: ['src', 'dst', 'tput'], rows: [['a', 'b', 1.5]] }],
          skipped: { count: 0, examples: [] },
        },
      ],
    );
  });

  it('fails on a file that cannot be read', async () => {
    const { status, stderr } = await runAltod(['inspect', '-'], { input: '<graphml>\n<graph>' });
    assert.equal(status, 1);
    assert.match(stderr, /^altod: standard input line 2: not well-formed XML/);
  });
});
