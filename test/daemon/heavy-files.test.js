// With a small heap, a file that is too heavy to read or to build from fails its own source and nothing else.
import assert from 'node:assert/strict';
import { testScope } from '../support/cleanup.js';
import { resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';

const rows = (count, make) => Array.from({ length: count }, (_, at) => `${make(at)}\n`).join('');
const prefix = at => `${1 + (at >> 16)}.${(at >> 8) & 255}.${at & 255}.0/24`;
const pids = count => `prefix,pid\n${rows(count, at => `${prefix(at)},p${at}`)}`;
const numbers = count => `entity,.name\n${rows(count, at => `asn:as${at + 1},x`)}`;
const mapFrom = id => resource(id, 'network-map', { 'from-source': { source: [id] } });
const mapping = [{ domain: 'asn', property: ['.name'] }];
const PROPERTIES = resource('suspect', 'property-map', { 'from-source': { source: ['suspect'], mapping } });

describe('a heavy file', () => {
  const scope = testScope();
  for (const [title, suspect, light, heavy] of [
    ['of XML', mapFrom('suspect'), pids, () => `<graphml>${'<a/>'.repeat(2e6)}</graphml>`],
    ['of PIDs', mapFrom('suspect'), pids, () => pids(300_000)],
    ['of entities', PROPERTIES, numbers, () => numbers(350_000)],
  ]) {
    it(`${title} fails alone, also at a start`, async () => {
      const daemon = await startDaemon(scope, {
        env: { NODE_OPTIONS: '--max-old-space-size=64' },
        args: ['--workers', '1'],
        files: { suspect: light(1), other: pids(1) },
        server: {
          'data-source': ['suspect', 'other'].map(id => source(id, 'file', { path: id })),
          resource: [suspect, mapFrom('other')],
        },
      });
      const failsAlone = async () => {
        await until(() => assert.match(daemon.log, /needs more memory than is left of the heap/));
        await until(async () => assert.equal(await daemon.metric('altod_source_up{source="suspect"}'), 0));
        assert.equal((await daemon.alto('other')).status, 200);
        assert.doesNotMatch(daemon.log, /crashed/);
      };
      daemon.write('suspect', heavy());
      await failsAlone();
      assert.equal((await daemon.alto('suspect')).status, 200);
      await daemon.stop();
      daemon.log = '';
      await daemon.start();
      await failsAlone();
    });
  }
});

describe('a configuration that is too heavy to commit', () => {
  const scope = testScope();

  it('is refused as an edit and as a file, and the daemon lives', async () => {
    const daemon = await startDaemon(scope, {
      env: { NODE_OPTIONS: '--max-old-space-size=64' },
      args: ['--workers', '1'],
      server: { resource: [staticMap('net', { east: ['192.0.2.0/24'] })] },
    });
    const many = Object.fromEntries(Array.from({ length: 60_000 }, (_, at) => [`p${at}`, [prefix(at)]]));
    const server = { resource: [staticMap('net', many)] };
    const answer = await daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': server });
    assert.deepEqual([answer.status, /heap of 64 MiB/.test(answer.text)], [413, true]);
    daemon.write('config.json', { 'ietf-alto:alto': { 'alto-server': server } });
    daemon.child.kill('SIGHUP');
    await until(() => assert.match(daemon.log, /config\.json: it needs more memory/));
    assert.equal((await daemon.alto('net')).status, 200);
  });
});
