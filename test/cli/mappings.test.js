import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { mappingAsFlag, readMapping } from '../../dist/cli/inspect/mapping-text.js';
import { suggestMappings } from '../../dist/cli/inspect/suggest.js';
import { workbook } from '../formats/workbook.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { ALTOD, runAltod } from '../support/daemon.js';
import { toBytes } from '../support/http.js';
import { seeded } from '../support/random.js';

const suggest = (name, content) => suggestMappings(Buffer.from(toBytes(content)), { name, skipInvalid: true });

/** A short form of a mapping, such as "header:false prefix=1". */
function brief({ table: { column = [], matrix, ...leaves } }) {
  const columns = column.map(
    ({ name, from, value, scale }) => `${name}=${from ?? `'${value}'`}${scale ? `*${scale}` : ''}`,
  );
  return [...Object.entries({ ...leaves, ...matrix }).map(leaf => leaf.join(':')), ...columns].join(' ');
}

const TWO_WAYS = 'old,new,site\n10.0.0.0/8,192.0.2.0/24,ams\n';
const sheet = [['Plan'], ['Block', 'Site'], ['10.0.0.0/8', 'ams']];

const CASES = [
  ['t.csv', 'Our plan\nid;Netz;Ort\n1;10.0.0.0/8;Ulm\n2;::/0;Hof\n', ['prefix=Netz pid=Ort']],
  ['t.csv', '# network,city,country\n10.0.0.0/8,Ulm,DE\n', ['prefix=network pid=country']],
  ['edge.txt', '10.0.0.0/8\n::/0\n', ["header:false prefix=1 pid='edge'"]],
  ['t.csv', 'gw,net,mask,site\n10.0.0.1,10.0.0.0,255.0.0.0,a\n', ['prefix=net netmask=mask pid=site']],
  ['t.csv', 'ip,vlan,n,site\n10.0.1.0,7,24,a\n', ['prefix=ip length=n pid=site']],
  ['t.csv', '"16777216","16777471","AU"\n"16777472","16778239","CN"\n', ['header:false first=1 last=2 pid=3']],
  ['t.csv', TWO_WAYS, ['prefix=old pid=site', 'prefix=new pid=site']],
  ['t.jsonl', '{"v4":"10.0.0.0/8","pop":"a"}\n{"v6":"::/0","pop":"b"}\n', ['prefix=v4,v6 pid=pop']],
  [
    't.json',
    { a: [{ x: '10.0.0.0/8', region: 'r' }], b: [{ y: '::/0', region: 'r' }] },
    ['records:a,b prefix=x,y pid=region'],
  ],
  ['t.json', { all: [{ name: 'a', nets: ['10.0.0.0/8'] }] }, ['records:all.*.nets prefix=1 pid=name']],
  [
    't.xlsx',
    workbook({ A: sheet, Notes: [['hello']], B: sheet }),
    ['records:A prefix=Block pid=Site', 'records:B prefix=Block pid=Site'],
  ],
  ['t.json', { ams: ['10.0.0.0/8'], fra: ['::/0'] }, ['records:* prefix=1 pid=key']],
  ['rtt.json', { a: { a: 0, b: 1 }, b: { a: 1, b: 0 } }, ['records:* metric:delay-rt scale:1000']],
  ['t.csv', ',a,b\na,0,1\nb,1,0\n', ['metric:routingcost', 'metric:delay-rt scale:1000']],
  ['t.csv', 'x,y,igp\na,b,1\nb,c,1\nc,d,1\n', ['from=x to=y metric=igp']],
  ['t.csv', 'x,y,rtt_us\na,b,1\nb,a,2\n', ['src=x dst=y delay-rt=rtt_us']],
  [
    't.txt',
    'a b 1\nb a 2\n',
    ['header:false directed:true from=1 to=2 metric=3', 'header:false src=1 dst=2 routingcost=3'],
  ],
  ['t.csv', 'ip,hosts\n10.0.0.0,256\n', []],
];

describe('guessing a mapping', () => {
  for (const [name, content, expected] of CASES) {
    it(`gives ${expected.join(', or ') || 'none where the size of a block is unclear'}`, async () => {
      assert.deepEqual((await suggest(name, content)).suggestions.map(brief), expected);
    });
  }

  it('survives damage', async () => {
    const random = seeded(5);
    for (const [name, content] of CASES) {
      for (let round = 0; round < 30; round++) {
        const { suggestions } = await suggest(name, random.mutate(toBytes(content)));
        assert.ok(suggestions.every(({ reasons, reading }) => reasons.length > 0 && reading.datasets));
      }
    }
  });

  it('reads back the flag that it prints, and refuses a wrong one', async () => {
    const table = { header: false, column: [{ name: 'pid', from: ['1', 'a, b'], scale: '0.5' }] };
    assert.deepEqual(await readMapping(mappingAsFlag(table).slice("--table '".length, -1)), table);
    await assert.rejects(readMapping('{columns: []}'), /--table: table has no "columns", but records/);
    await assert.rejects(readMapping('{matrix: {metric: tput, scale: x}}'), /scale must be a number above 0/);
  });
});

describe('tables on the command line', () => {
  const scope = testScope();

  const sourceOf = cwd =>
    parse(readFileSync(join(cwd, 'site/config.yaml'), 'utf8'))['ietf-alto:alto']['alto-server']['data-source'][0][
      'source-params'
    ]['altod-source:file'];

  /** Runs a script with standard streams that claim to be a terminal, and returns its standard error. */
  async function onTerminal(args, { input = '', cwd }) {
    const pretend = 'data:text/javascript,process.stdin.isTTY=process.stderr.isTTY=true';
    const child = spawn(process.execPath, ['--import', pretend, ...args], {
      cwd,
      env: { ...process.env, TERM: 'xterm' },
    });
    child.stdin.end(input);
    const [chunks, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
    assert.equal(status, 0, chunks.join(''));
    return chunks.join('');
  }

  it('inspect prints a mapping, and takes it', async () => {
    const cwd = scratchDir(scope, { 't.csv': 'cidr,site\n10.0.0.0/8,ams\n' });
    const { status, stdout } = await runAltod(['inspect', 't.csv'], { cwd });
    assert.equal(status, 1);
    assert.match(stdout, /^cidr +prefixes +10\.0\.0\.0\/8$[^]*"site" names the PIDs/m);
    const again = await runAltod(['inspect', 't.csv', '--table', stdout.match(/--table '(.*)'/)[1]], { cwd });
    assert.match(again.stdout, /^10\.0\.0\.0\/8 +ams/m);
  });

  it('init stops at two readings, and takes the flag that it offers', async () => {
    const cwd = scratchDir(scope, { 't.csv': TWO_WAYS });
    const { status, stderr } = await runAltod(['init', 'site', 't.csv'], { cwd });
    assert.deepEqual([status, readdirSync(cwd)], [1, ['t.csv']]);
    const flag = [...stderr.matchAll(/--table '(.*)'/g)][1][1];
    assert.equal((await runAltod(['init', 'site', 't.csv', '--table', flag], { cwd })).status, 0);
    assert.deepEqual(sourceOf(cwd).table.column[0], { name: 'prefix', from: ['new'] });
  });

  it('init asks on a terminal', async () => {
    const cwd = scratchDir(scope, { 'm.csv': ',a,b\na,0,1\nb,1,0\n' });
    assert.match(await onTerminal([ALTOD, 'init', 'site', 'm.csv'], { cwd, input: '7\n2\n' }), /(Which is it .*){2}/);
    assert.deepEqual(sourceOf(cwd).table, { matrix: { metric: 'delay-rt', scale: '1000' } });
  });

  it('shows progress on a terminal while the work blocks its thread', async () => {
    const cwd = scratchDir(scope, {
      'work.mjs': `import { readSync } from 'node:fs';
        import { withProgress } from '${new URL('../../dist/cli/progress.js', import.meta.url)}';
        process.stderr.isTTY = true;
        await withProgress('Reading', onRows => {
          onRows(20000);
          readSync(0, Buffer.alloc(1));
        });`,
    });
    const child = spawn(process.execPath, ['work.mjs'], { cwd, env: { ...process.env, TERM: 'xterm' } });
    scope.defer(() => child.kill());
    assert.match(String((await once(child.stderr, 'data'))[0]), /Reading: 20,000 rows, \d+ s/);
    child.stdin.end('x');
    assert.deepEqual(await once(child, 'exit'), [0, null]);
  });
});
