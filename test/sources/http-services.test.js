import assert from 'node:assert/strict';
import { retryAfterMs } from '../../dist/client/retry-after.js';
import { assertPlainData, damageJson } from '../formats/read.js';
import { testScope } from '../support/cleanup.js';
import { serveHttp } from '../support/mock-server.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { networksXml, newSource, runSource } from './support.js';

describe('services as they answer', () => {
  const scope = testScope();
  const QUERY = { query: 'delay', 'src-label': 'from', 'dst-label': 'to', metric: 'delay-ow' };
  async function run(transport, handler) {
    const url = await serveHttp(scope, handler);
    return runSource(scope, transport, { url, directory: url, 'resource-id': 'net', ...QUERY });
  }

  describe('Retry-After', () => {
    it("is read as seconds or as a date by the server's clock, up to an hour", () => {
      const date = 'Sun, 06 Nov 1994 08:49:37 GMT';
      for (const [text, ms] of [
        ['120', 120_000],
        ['Sun, 06 Nov 1994 08:50:07 GMT', 30_000],
        ['Sunday, 06-Nov-94 08:50:07 GMT', 30_000],
        ['Sun Nov  6 08:50:07 1994', 30_000],
        ['9'.repeat(400), 3_600_000],
        ['Sun, 06 Nov 1994 08:00:00 GMT', 0],
        ['-5', 0],
        ['soon 2050', 0],
      ])
        assert.equal(retryAfterMs({ status: 503, headers: { date, 'retry-after': text } }), ms, text);
    });

    it('holds back the next request of every transport', async () => {
      const check = async (transport, status) => {
        const times = [];
        const source = await run(transport, (_, response) => {
          times.push(performance.now());
          response.writeHead(status, { 'retry-after': '2' }).end();
        });
        await source.fails(/the server answered (429|503).*; the next try is in 2 s, as the server asks$/);
        await until(() => assert.ok(times.length > 1));
        assert.ok(times[1] - times[0] > 1990, transport);
      };
      await Promise.all(
        ['http', 'restconf', 'prometheus', 'alto'].flatMap(name => [check(name, 429), check(name, 503)]),
      );
    });

    it('of a full update service leaves that service alone, while the resource is polled', async () => {
      let subscriptions = 0;
      const resources = {
        net: { uri: '/net', 'media-type': 'application/alto-networkmap+json' },
        stream: { uri: '/updates', 'media-type': 'text/event-stream', uses: ['net'] },
        tips: { uri: '/updates/tips', 'media-type': 'application/alto-tips+json', uses: ['net'] },
      };
      const source = await run('alto', ({ url }, response) => {
        const map = { 'network-map': { east: { ipv4: ['192.0.2.0/24'] } } };
        if (!url.startsWith('/updates')) return response.end(JSON.stringify(url === '/net' ? map : { resources }));
        subscriptions++;
        response.writeHead(503, { 'retry-after': '600' }).end();
      });
      await source.staysUnchanged();
      await source.staysUnchanged();
      assert.equal(subscriptions, 2);
    });
  });

  describe('prometheus', () => {
    it('gives finite costs or names the server, however its answer is damaged', async () => {
      const random = seeded(9090);
      const series = (from, to, value) => ({ metric: { from, to }, value: [1, value] });
      const result = [series('a', 'b', '1.5e3'), series('b', 'a', 'NaN'), series('a', 'c', '7')];
      const answer = { status: 'success', warnings: ['late'], data: { resultType: 'vector', result } };
      let body;
      const url = await serveHttp(scope, (_, response) => response.end(body));
      const outcomes = new Set();
      for (let round = 0; round < 300; round++) {
        body = round % 3 === 0 ? random.mutate(JSON.stringify(answer)) : JSON.stringify(damageJson(random, answer));
        const params = { url, ...QUERY, 'poll-interval': 0, 'skip-invalid': random.chance(0.5) };
        const { source } = newSource(scope, 'prometheus', params);
        const outcome = await new Promise(resolve => source.start({ data: resolve, failed: resolve }));
        await source.close();
        outcomes.add(typeof outcome);
        if (typeof outcome === 'string') {
          assert.ok(outcome.startsWith(url), `${body}: ${outcome}`);
        } else {
          assertPlainData(outcome);
          assert.ok(outcome.datasets['cost-table'].metrics.get('delay-ow').every(Number.isFinite), String(body));
        }
      }
      assert.equal(outcomes.size, 2);
    });

    it('fails on a partial answer, and serves one with warnings for as long as they last', async () => {
      let more = { isPartial: true };
      const data = { resultType: 'vector', result: [{ metric: { from: 'a', to: 'b' }, value: [1, '5'] }] };
      const source = await run('prometheus', (_, response) => response.end(JSON.stringify({ data, ...more })));
      await source.fails(/marks its answer as partial/);
      assert.deepEqual(source.readings, []);
      more = { isPartial: false, warnings: ['a store\nis away'] };
      await source.gives({ 'a b': 5 });
      assert.match(source.readings[0].warnings.join(), /the server warns: "a store\\nis away"$/);
      more = {};
      await until(() => assert.equal(source.readings.at(-1).warnings, undefined));
    });
  });

  describe('restconf', () => {
    const state = networksXml(9).replaceAll(/(yang:ietf-[\w-]+)/g, '$1-state');
    const withoutNodes = JSON.stringify({ networks: { network: [{ 'network-id': 'core' }] } });

    for (const [status, body] of [[404], [400], [409], [204], [200, '{}'], [200, withoutNodes]]) {
      it(`reads ietf-network-state where ietf-network gives ${status} ${body ?? ''}`, async () => {
        const source = await run('restconf', ({ url }, response) =>
          url.endsWith('-state:networks') ? response.end(state) : response.writeHead(status).end(body),
        );
        await source.gives({ 'A B': 9 });
        await source.staysUnchanged();
      });
    }

    it('does not hide a failure of ietf-network behind the other module', async () => {
      const source = await run('restconf', ({ url }, response) =>
        url.endsWith('-state:networks') ? response.end(state) : response.writeHead(500).end(),
      );
      await source.fails(/ietf-network:networks: the server answered 500/);
    });

    it('shows the reason of an error in each of its forms', async () => {
      for (const body of [
        JSON.stringify({ errors: { error: [{ 'error-tag': 'data-missing', 'error-message': 'why' }] } }),
        JSON.stringify({ 'ietf-restconf:errors': { error: { 'error-tag': 'why' } } }),
        '<errors><error><error-tag>x</error-tag><error-message>\n why\n</error-message></error></errors>',
      ]) {
        const source = await run('restconf', (_, response) => response.writeHead(409).end(body));
        await source.fails(/ietf-network:networks: the server answered 409 Conflict: "why"$/);
      }
    });
  });
});
