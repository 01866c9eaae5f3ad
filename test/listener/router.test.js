import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Router } from '../../dist/alto/listener/router.js';
import { RateLimiter } from '../../dist/support/rate-limit.js';
import { until } from '../support/waiting.js';

describe('the router', () => {
  it('releases a route, and so its snapshot, while the request lives on with its connection', async () => {
    setFlagsFromString('--expose-gc');
    const collectGarbage = runInNewContext('gc');
    const context = {
      workerCount: 1,
      settings: { versions: ['1.1'], limits: { clientRate: 10, bodyBytes: 100, nesting: 8 } },
      service: { snapshot: { resources: new Map([['updates', { spec: { kind: 'update' } }]]) } },
    };
    const routes = [];
    const inputs = [];
    const router = new Router(context, new RateLimiter(), () => {
      const route = { accepts: 'application/json', answer: (_, input) => void inputs.push(input) };
      routes.push(new WeakRef(route));
      return route;
    });
    const request = Object.assign(new PassThrough(), {
      method: 'POST',
      url: '/resources/updates',
      httpVersion: '1.1',
      headers: { host: 'alto.example', 'content-type': 'application/json' },
    });
    router.handle({
      request,
      connection: { address: '192.0.2.1' },
      receive() {},
      identifyAs() {},
      fail: assert.ifError,
    });
    request.end('7');
    await until(() => {
      collectGarbage();
      assert.deepEqual([inputs, routes.filter(route => route.deref())], [[7], []]);
    });
    assert.ok(request.readableEnded);
  });
});
