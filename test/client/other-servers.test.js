// Servers that use the freedoms of the RFCs, or misbehave, where altod's own does not.
import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { mock } from 'node:test';
import { entryNamed, restrictCredentialsTo, readDirectory } from '../../dist/client/directory.js';
import { followResource } from '../../dist/client/follow.js';
import { costsBetween } from '../../dist/client/queries.js';
import { parsePrefix } from '../../dist/model/address.js';
import { testScope } from '../support/cleanup.js';
import { serveHttp } from '../support/mock-server.js';

const ACCESS = { timeoutMs: 20_000, maxBytes: 10_000 };
const link = (uri, kind, more) => ({ uri, 'media-type': `application/alto-${kind}+json`, ...more });
const STREAM = {
  uri: 'stream',
  'media-type': 'text/event-stream',
  accepts: 'application/alto-updatestreamparams+json',
  uses: ['net'],
};

describe('the ALTO client', () => {
  const scope = testScope();

  /** Each path has a document or a handler. */
  const serve = paths =>
    serveHttp(scope, (request, response) => {
      const found = paths[request.url];
      if (typeof found === 'function') found(request, response);
      else response.writeHead(found ? 200 : 404).end(JSON.stringify(found));
    });

  async function follow(paths, resources) {
    const origin = await serve({ '/': { resources: { net: link('net', 'networkmap'), ...resources } }, ...paths });
    const versions = followResource({ directory: origin, resourceId: 'net', http: ACCESS, pollSeconds: 0.01 });
    scope.defer(() => versions.return());
    return async () => (await versions.next()).value;
  }

  it('follows delegations and relative URIs, and keeps its login from other servers', async () => {
    const logins = [];
    const other = await serve({
      '/sub/ird': (request, response) => {
        logins.push(request.headers.authorization);
        response.end(
          JSON.stringify({ resources: { far: link('../map', 'networkmap'), loop: link('ird', 'directory') } }),
        );
      },
    });
    const origin = await serve({
      '/': { resources: { sub: link(`${other}/sub/ird`, 'directory'), dead: link('/x', 'directory') } },
    });
    const directory = await readDirectory(
      origin,
      restrictCredentialsTo(origin, { ...ACCESS, username: 'u', password: 'p' }),
    );
    assert.deepEqual([entryNamed(directory, 'far').uri, logins], [`${other}/map`, [undefined]]);
    assert.throws(() => entryNamed(directory, 'near'), /no resource "near".*\/x: the server answered 404/);
  });

  it('finds a cost with nothing but full maps', async () => {
    const origin = await serve({
      '/': {
        meta: { 'cost-types': { num: { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' } } },
        resources: {
          net: link('net', 'networkmap'),
          costs: link('costs', 'costmap', { uses: ['net'], capabilities: { 'cost-type-names': ['num'] } }),
        },
      },
      '/net': { 'network-map': { wide: { ipv4: ['0.0.0.0/0'] }, narrow: { ipv4: ['192.0.2.0/24'] } } },
      '/costs': { 'cost-map': { narrow: { wide: 7 } } },
    });
    const server = { directory: await readDirectory(origin, ACCESS), access: ACCESS };
    const [{ src, dst, cost }] = await costsBetween(server, { ends: ['192.0.2.1', '198.51.100.1'].map(parsePrefix) });
    assert.deepEqual([src, dst, cost], ['narrow', 'wide', 7]);
  });

  it('polls when the stream is refused, and tells a change from none', async () => {
    let etag = '"1"';
    const net = (request, response) =>
      request.headers['if-none-match'] === etag
        ? response.writeHead(304).end()
        : response.writeHead(200, { etag }).end(`{"v":${etag}}`);
    const next = await follow(
      { '/net': net, '/stream': (_, response) => response.writeHead(429).end() },
      { updates: STREAM },
    );
    assert.deepEqual([await next(), await next()], [{ v: '1' }, undefined]);
    etag = '"2"';
    assert.deepEqual(await next(), { v: '2' });
  });

  for (const [title, event, message] of [
    [
      'stops the substream',
      'event: application/alto-updatestreamcontrol+json\ndata: {"stopped":["followed"],"description":"gone"}\n\n',
      /stopped the updates: "gone"/,
    ],
    [
      'patches what it never sent',
      'event: application/merge-patch+json,followed\ndata: {}\n\n',
      /a patch came before the document/,
    ],
    ['sends an endless event', `data: ${'x'.repeat(20_000)}`, /larger than the limit/],
    ['just closes', '', /closed the update stream/],
  ]) {
    it(`fails when the server ${title}`, async () => {
      const next = await follow({ '/stream': (_, response) => response.end(event) }, { updates: STREAM });
      await assert.rejects(next(), { name: 'InputError', message });
    });
  }

  describe('with a TIPS view that is silent', () => {
    const silence = new EventEmitter();
    const hang = () => silence.emit('request');
    beforeEach(() => mock.timers.enable({ apis: ['setTimeout'] }));
    afterEach(() => mock.timers.reset());

    /** Waits for a request that gets no answer, and lets the longest timeout pass. */
    async function timeOut() {
      await once(silence, 'request');
      mock.timers.tick(90_000 + ACCESS.timeoutMs);
    }

    function followView(paths) {
      const summary = { 'updates-graph-summary': { 'end-seq': 1, 'start-edge-rec': { 'seq-j': 1 } } };
      return follow(
        { '/tips': { 'tips-view-uri': '/v', 'tips-view-summary': summary }, ...paths },
        { tips: link('tips', 'tips', { accepts: 'application/alto-tipsparams+json', uses: ['net'] }) },
      );
    }

    it('reports nothing new only for as long as the server answers another request', async () => {
      let recommend = (_, response) => response.end('{}');
      const next = await followView({
        '/v/ug/0/1': { a: 1 },
        '/v/ug/1/2': hang,
        '/v/ug': (...args) => recommend(...args),
      });
      assert.deepEqual(await next(), { a: 1 });
      assert.deepEqual(await Promise.all([next(), timeOut()]), [undefined, undefined]);
      recommend = hang;
      await Promise.all([assert.rejects(next(), /v\/ug: timed out after 20 s/), timeOut().then(timeOut)]);
    });

    it('fails when a version that exists does not come', async () => {
      const next = await followView({ '/v/ug/0/1': hang });
      await Promise.all([assert.rejects(next(), /ug\/0\/1: timed out/), timeOut()]);
    });
  });

  it('catches up with a TIPS view before it gives a version', async () => {
    const patch = body => (_, response) =>
      response.writeHead(200, { 'content-type': 'application/merge-patch+json' }).end(JSON.stringify(body));
    const summary = {
      'updates-graph-summary': { 'start-seq': 4, 'end-seq': 5, 'start-edge-rec': { 'seq-i': 0, 'seq-j': 4 } },
    };
    const next = await follow(
      {
        '/tips': { 'tips-view-uri': '/v', 'tips-view-summary': summary },
        '/v/ug/0/4': { a: 1 },
        '/v/ug/4/5': patch({ b: 2 }),
        '/v/ug/5/6': patch({ a: null }),
      },
      { tips: link('tips', 'tips', { accepts: 'application/alto-tipsparams+json', uses: ['net'] }) },
    );
    assert.deepEqual([await next(), await next()], [{ a: 1, b: 2 }, { b: 2 }]);
    await assert.rejects(next(), /404/);
  });
});
