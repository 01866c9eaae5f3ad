import assert from 'node:assert/strict';
import { readDocuments } from '../../dist/sources/formats/index.js';
import { mapped } from './mapping.js';
import { SKIP, fuzz, read, refused, rowsOf } from './read.js';

const pidsOf = reading => rowsOf(reading).map(([prefix, { pid }]) => `${prefix} ${pid}`);

describe('json', () => {
  const TAGS = {
    cloud: 'public',
    values: [
      { name: 'web', properties: { region: 'west', blocks: ['192.0.2.0/24', '2001:db8::/32'] } },
      { name: 'mail', properties: { region: null, blocks: ['198.51.100.0/24'] } },
    ],
  };

  it('finds rows deep in a document, and they inherit from their parents', async () => {
    const options = mapped(
      { prefix: '1', pid: ['properties.region', 'name'] },
      { records: ['values.*.properties.blocks'] },
    );
    const reading = await read('t.json', TAGS, options);
    assert.deepEqual(pidsOf(reading), ['192.0.2.0/24 west', '2001:db8::/32 west', '198.51.100.0/24 mail']);
    assert.deepEqual(rowsOf(reading)[2][1], { pid: 'mail', cloud: 'public', name: 'mail' });
    await fuzz('t.json', TAGS, 500, options);
  });

  it('gives the name that * matches as "key"', async () => {
    const options = mapped({ prefix: '1', pid: 'key' }, { records: ['*'] });
    assert.deepEqual(pidsOf(await read('t', { a: ['10.0.0.0/8'], b: ['::/0'] }, options)), ['10.0.0.0/8 a', '::/0 b']);
    assert.deepEqual(pidsOf(await read('t', { '::/0': { pid: 'a' } }, mapped({ prefix: 'key' }))), ['::/0 a']);
  });

  it("follows paths into a row, whose null hides its parent's member", async () => {
    const rows = [{ prefix: '::/0', sites: [{ Slug: 'a' }] }, { prefix: '10.0.0.0/8', pid: null }, { prefix: '::1' }];
    const options = mapped({ pid: ['sites.1.slug', 'pid'] }, { records: ['rows'] });
    assert.deepEqual(pidsOf(await read('t', { pid: 'b', rows }, options)), [
      '::/0 a',
      '10.0.0.0/8 undefined',
      '::1/128 b',
    ]);
  });

  it('says where the rows are, and where a bad one is', async () => {
    await refused('t.json', TAGS, /needs a "table" mapping: "records" can be "values", "values.\*.properties.blocks"/);
    await refused(
      't.json',
      TAGS,
      /nothing at "results"; "records" can be "values"/,
      mapped({}, { records: ['results'] }),
    );
    await refused('t.json', { live: [{ prefix: '::/0' }], old: [{ prefix: '::1' }] }, /can be "live", "old"/);
    await refused('t.json', [{ prefix: '::/0' }, { prefix: 7 }], /^t.json at \/1: "7" is not a prefix/);
    const { warnings } = await read('t', { v4: [{ prefix: '10.0.0.0/8' }] }, mapped({}, { records: ['v4', 'v6'] }));
    assert.deepEqual(warnings, ['t: it has nothing at "v6"']);
  });

  it('reads JSON Lines under any name, and a bad line is a bad record', async () => {
    const lines = '{"prefix":"::/0","pid":"a"}\r\n\r\n{"prefix":\r\n{"prefix":"10.0.0.0/8","pid":64500}';
    for (const name of ['t.json', 't.ndjson', 't']) {
      await refused(name, lines, /line 3: not valid JSON/);
      const reading = await read(name, lines, SKIP);
      assert.deepEqual([pidsOf(reading), reading.skipped.count], [['::/0 a', '10.0.0.0/8 64500'], 1]);
    }
  });

  it('treats any member name as data, and bounds their number', async () => {
    const [[, cells]] = rowsOf(await read('t', '[{"prefix":"::/0","__proto__":{"x":1}}]'));
    assert.deepEqual(cells, { '__proto__.x': '1' });
    const wide = Array.from({ length: 2000 }, (_, at) => ({ prefix: '::/0', [`m${at}`]: 'x' }));
    const reading = await read('t', wide, mapped({ pid: 'm1999' }));
    assert.equal(pidsOf(reading).at(-1), '::/0 x');
    assert.match(reading.warnings.join(), /over 256 members/);
  });

  it('reads pages as one table, although their columns differ', async () => {
    const readPages = async (pages, options) => {
      const bytes = pages.map(page => Buffer.from(typeof page === 'string' ? page : JSON.stringify(page)));
      const { datasets } = await readDocuments(bytes, { name: 'api', skipInvalid: false, ...options });
      return pidsOf({ dataset: datasets['prefix-table'] });
    };
    const options = mapped({ pid: 'site.slug' }, { records: ['results'] });
    const pages = [[{ prefix: '::/0', site: null }], [], [{ site: { slug: 'a' }, prefix: '::1' }]].map(results => ({
      results,
    }));
    assert.deepEqual(await readPages(pages, options), ['::/0 undefined', '::1/128 a']);
    assert.deepEqual(await readPages(['prefix,pid\n::/0,a', 'pid,prefix\nb,::1']), ['::/0 a', '::1/128 b']);
    await assert.rejects(readPages([...pages, { detail: 'throttled' }], options), /api page 4: it has nothing at/);
    await assert.rejects(readPages([{ 'network-map': {} }, {}]), /several pages, but the format alto/);
  });
});
