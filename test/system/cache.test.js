// altod behind nginx, which strips the path of base-uri and caches all that it may.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { curlAs, digestUser } from '../listener/digest.js';
import { FILTER_TYPE, merge, users } from '../listener/support.js';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { listenHttp, resource, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { basicLogin, freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';

const nginxConfig = (port, upstream) => `
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log off;
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(name => `${name}_temp_path ${name};`).join(' ')}
  proxy_cache_path cache keys_zone=alto:1m;
  server {
    listen 127.0.0.1:${port};
    location /v1/ {
      proxy_pass ${upstream}/;
      proxy_http_version 1.1;
      proxy_cache alto;
      proxy_cache_methods POST;
      proxy_cache_key "$request_uri $request_body";
      proxy_cache_valid any 1h;
      proxy_cache_revalidate on;
      add_header X-Cache $upstream_cache_status always;
    }
  }
}`;

const PIDS = { east: ['192.0.2.0/24'] };
const BOB = { authorization: basicLogin('bob', 'password of bob') };
const lasting = (seconds, entry) => ({ ...entry, 'altod-listener:max-age': seconds });
const filter = (id, map, roles) =>
  resource(id, 'network-map', { 'from-dependency': {} }, { dependency: [map], filtered: true, roles });

describe("altod behind nginx's cache", () => {
  const scope = suiteScope();
  let daemon, base;

  before(async () => {
    install('nginx-light', 'curl');
    const port = await freePort();
    base = `http://127.0.0.1:${port}/v1`;
    const user = [digestUser('ann'), ...users('bob').users.user];
    const http = {
      'alto-server-parameters': { 'base-uri': base },
      'http-server-parameters': { 'client-authentication': { users: { user } } },
    };
    daemon = await startDaemon(scope, {
      server: altoPort => ({
        listen: { http: { ...listenHttp(altoPort).http, ...http } },
        'auth-client': ['ann', 'bob'].map(id => ({ 'client-id': id, 'http-auth-client': { 'user-id': id } })),
        role: [{ 'role-name': 'reader', client: ['ann', 'bob'] }],
        resource: [
          staticMap('plain', PIDS),
          lasting(600, staticMap('long', PIDS)),
          lasting(1, staticMap('short', PIDS)),
          lasting(600, filter('filter', 'long')),
          lasting(600, staticMap('secret', PIDS, { roles: ['reader'] })),
          lasting(600, filter('secret-filter', 'secret', ['reader'])),
        ],
      }),
    });
    const dir = scratchDir(scope, { 'nginx.conf': nginxConfig(port, daemon.altoUrl) });
    const nginx = startServer(scope, '/usr/sbin/nginx', ['-p', dir, '-c', join(dir, 'nginx.conf'), '-e', 'stderr']);
    await until(async () => assert.equal((await request(`${base}/directory`)).status, 200, nginx.log));
  });

  const ask = (id, body, headers) =>
    request(`${base}/resources/${id}`, { body, headers: { ...FILTER_TYPE, ...headers } });
  const fate = ({ status, headers }) => `${status} ${headers['x-cache']}`;

  it('is asked once for an answer with a lifetime, and each time for a map without', async () => {
    for (const [id, body, second] of [
      ['long', undefined, 'HIT'],
      ['filter', { pids: [] }, 'HIT'],
      ['plain', undefined, 'MISS'],
    ]) {
      assert.deepEqual([fate(await ask(id, body)), fate(await ask(id, body))], ['200 MISS', `200 ${second}`], id);
    }
    assert.equal(await daemon.metric('alto_resource_requests_total{resource="long"}'), 1);
  });

  it('renews a lifetime with 304, and has a change seen once it is over', async () => {
    await until(async () => assert.equal(fate(await ask('short')), '200 REVALIDATED'));
    await merge(daemon, { resource: [staticMap('short', { west: ['198.51.100.0/24'] })] });
    await until(async () => assert.ok((await ask('short')).json['network-map'].west));
  });

  it('lets no protected answer or error reach another client', async () => {
    for (const [id, body, status] of [
      ['secret', undefined, 200],
      ['secret-filter', { pids: [] }, 200],
      ['secret-filter', {}, 400],
    ]) {
      const fates = [fate(await ask(id, body, BOB)), fate(await ask(id, body)), fate(await ask(id, body, BOB))];
      assert.deepEqual(fates, [`${status} MISS`, '401 MISS', `${status} MISS`], id);
    }
    const listed = async headers => 'secret' in (await request(`${base}/directory`, { headers })).json.resources;
    assert.deepEqual([await listed(BOB), await listed(), await listed(BOB)], [true, false, true]);
  });

  it('takes Digest logins through it', async () => {
    const { resources } = JSON.parse((await curlAs('ann', `${base}/directory?login`)).text);
    const post = ['-H', `Content-Type: ${FILTER_TYPE['content-type']}`, '-d', '{"pids":[]}'];
    assert.match((await curlAs('ann', resources.secret.uri)).text, /"east"/);
    assert.match((await curlAs('ann', resources['secret-filter'].uri, ...post)).text, /"east"/);
    assert.equal(fate(await ask('secret')), '401 MISS');
  });
});
