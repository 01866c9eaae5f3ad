import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { readDocuments } from '../../dist/sources/formats/index.js';
import { fetchPages, nextLink } from '../../dist/sources/transports/pages.js';
import { testScope } from '../support/cleanup.js';
import { resource, source as dataSource } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { newSource, runSource } from './support.js';

const TOKEN = 'Token 0123456789abcdef';
const header = [{ name: 'Authorization', value: `${TOKEN}\n` }];
const table = { header: true, records: ['results'], column: [{ name: 'pid', from: ['site.slug'] }] };

describe('an http source with headers and pages', () => {
  const scope = testScope();

  /** Pages as NetBox does, two rows at a time. `tamper` may change a page, or return a status for it. */
  async function netbox(params, tamper = () => {}) {
    const sites = ['ams', 'fra', 'par', 'lon', 'mad'];
    const origin = await serveHttp(scope, ({ url, headers }, response) => {
      if (headers.authorization !== TOKEN) return response.writeHead(403).end();
      const offset = Number(new URL(url, origin).searchParams.get('offset'));
      const at = start =>
        start >= 0 && start < sites.length ? `${origin}/api/ipam/prefixes/?limit=2&offset=${start}` : null;
      const results = sites
        .map((slug, id) => ({ id, prefix: `10.${id}.0.0/16`, site: { slug } }))
        .slice(offset, offset + 2);
      const page = { count: sites.length, next: at(offset + 2), previous: at(offset - 2), results };
      const status = tamper(page, offset) ?? (headers['if-none-match'] ? 304 : 200);
      response.writeHead(status, { etag: '"same"' }).end(JSON.stringify(page));
    });
    const url = `${origin}/api/ipam/prefixes/`;
    const source = await runSource(scope, 'http', {
      url,
      format: 'json',
      table,
      header,
      'next-page': 'next',
      ...params,
    });
    return { source, sites, url };
  }
  const mapOf = sites => Object.fromEntries(sites.map((site, id) => [`10.${id}.0.0/16`, site]));

  it('reads all pages as one, and notices a change on the last', async () => {
    const { source, sites } = await netbox();
    await source.gives(mapOf(sites));
    await source.staysUnchanged();
    sites[4] = 'rom';
    await source.gives(mapOf(sites));
    assert.deepEqual(
      source.readings.map(({ warnings }) => warnings),
      [undefined, undefined],
    );
  });

  it('is served by a daemon, whose log holds no token', async () => {
    const { url } = await netbox();
    const server = {
      'data-source': [dataSource('ipam', 'http', { url, format: 'json', table, header, 'next-page': 'next' })],
      resource: [resource('net', 'network-map', { 'from-source': { source: ['ipam'] } })],
    };
    const daemon = await startDaemon(scope, { server });
    await until(async () =>
      assert.deepEqual((await daemon.alto('net')).json['network-map'].mad, { ipv4: ['10.4.0.0/16'] }),
    );
    assert.doesNotMatch(daemon.log, /0123456789abcdef/);
  });

  it('warns if a next page is left unread', async () => {
    for (const path of [undefined, 'nxet']) {
      const { source, sites } = await netbox({ 'next-page': path });
      await source.gives(mapOf(sites.slice(0, 2)));
      assert.match(source.readings[0].warnings[0], /only the first page is read; set next-page .* "next"$/);
    }
  });

  for (const [title, params, tamper, cause] of [
    ['a page fails', {}, (_, offset) => (offset === 4 ? 500 : undefined), /answered 500 .*\(page 3\)$/],
    ['the pages loop', {}, page => void (page.next ??= page.previous), /page 3: .* already read/],
    ['the table changes', {}, (page, offset) => void (page.count -= offset), /page 2: .* from 5 to 3 rows/],
    ['they are too large together', { 'max-size': 400 }, undefined, /page 2: .* limit of 400 bytes/],
    ['next-page leads to no URL', { 'next-page': 'count' }, undefined, /page 1: .* check next-page/],
  ]) {
    it(`gives nothing if ${title}`, async () => {
      const { source } = await netbox(params, tamper);
      await source.fails(cause);
      assert.deepEqual(source.readings, []);
    });
  }

  it('takes its headers to no other server, by a page or by a redirect', async () => {
    const seen = [];
    const other = await serveHttp(scope, ({ headers }, response) => {
      seen.push(headers['x-key']);
      response.end('prefix,pid\n192.0.2.0/24,east\n');
    });
    const { source } = await netbox({}, page => void (page.next = other));
    await source.fails(/page 1: the next page is on another server/);
    assert.deepEqual(seen, []);
    const url = await serveHttp(scope, (_, response) => response.writeHead(302, { location: other }).end());
    const redirected = await runSource(scope, 'http', { url, header: [{ name: 'X-Key', value: 'hidden' }] });
    await redirected.gives({ '192.0.2.0/24': 'east' });
    assert.deepEqual([...new Set(seen)], [undefined]);
  });

  it('masks a token that the server repeats', async () => {
    const url = await serveHttp(scope, (_, response) => response.writeHead(403).end('{"error":"no token k3y-42"}'));
    const source = await runSource(scope, 'prometheus', { url, header: [{ name: 'X-Key', value: 'Token k3y-42' }] });
    await source.fails(/403 Forbidden: "no (token )?\(secret\)"$/);
  });

  it('follows a Link header, also one that first appears in a 304', async () => {
    let link = '';
    const url = await serveHttp(scope, ({ url, headers }, response) => {
      if (url === '/?page=2') return response.end('prefix,pid\n10.1.0.0/16,fra\n');
      response
        .writeHead(headers['if-none-match'] ? 304 : 200, { etag: '"1"', link })
        .end('prefix,pid\n10.0.0.0/16,ams\n');
    });
    const source = await runSource(scope, 'http', { url });
    await source.staysUnchanged();
    link = '<?page=2>; rel="next"';
    await source.gives(mapOf(['ams', 'fra']));
  });

  it('serves a document that cannot have pages in spite of a Link header, and warns while that is there', async () => {
    let link = '<?page=2>; rel="next"';
    const asked = new Set();
    const url = await serveHttp(scope, ({ url }, response) => {
      asked.add(url);
      response.writeHead(200, { link }).end(JSON.stringify({ 'network-map': { ams: { ipv4: ['10.0.0.0/16'] } } }));
    });
    const source = await runSource(scope, 'http', { url });
    await source.gives(mapOf(['ams']));
    assert.match(source.readings[0].warnings[0], /only the first page is read; the server links to further pages/);
    await source.staysUnchanged();
    link = '';
    await until(() => assert.deepEqual(source.readings.at(-1).warnings ?? [], []));
    assert.deepEqual([[...asked], source.failures], [['/'], []]);
  });

  it('finds the next link among others', () => {
    for (const [link, target] of [
      ['</a,1>; rel="prev", </b;2>; title="x, <y>"; REL="last Next"', '/b;2'],
      ['</a>;rel=next', '/a'],
      ['</a>; title="; rel=next"; rel=last, </b>; rel="next-archive"', undefined],
    ])
      assert.equal(nextLink({ headers: { link } }), target);
  });

  it('counts compressed pages by their unpacked size', async () => {
    const page = gzipSync(`prefix,pid\n${'192.0.2.0/24,east\n'.repeat(40)}`);
    await assert.rejects(readDocuments([page, page], { name: 'ipam', maxBytes: 1000 }), /page 2: the unpacked pages/);
  });

  it('stops at the limit of pages', async () => {
    let count = 0;
    const page = url => ({ url, headers: { link: `<?page=${++count}>; rel=next` }, body: Buffer.alloc(0) });
    const url = new URL('https://ipam.example/');
    await assert.rejects(
      fetchPages(page(url), { url, maxBytes: 1, fetchPage: async next => page(next) }),
      /more than 10000 pages/,
    );
  });

  it('refuses headers and proxies that cannot work, without repeating a secret', async () => {
    const one = (name, value = 'hidden') => ({ name, value });
    for (const [params, cause] of [
      [{ header: [one('Host')] }, /"Host" cannot be set/],
      [{ header: [one('x-a'), one('X-A')] }, /given twice/],
      [{ header: [one('X-A', 'hidden\r\nX-B: 1')] }, /on one line/],
      [{ header: [one('Authorization')], username: 'me' }, /together with username/],
      [{ proxy: { url: 'http://me:hidden@proxy.example' } }, /may not hold a login/],
      [{ proxy: { url: 'socks5://proxy.example' } }, /http or https URL/],
      [{ proxy: { url: 'http://proxy.example/proxy.pac' } }, /without a path/],
    ]) {
      const error = await newSource(scope, 'http', { url: 'https://ipam.example/', ...params })
        .prepare()
        .catch(error => error);
      assert.match(error.message, cause);
      assert.doesNotMatch(error.message, /hidden/);
    }
  });
});
