import assert from 'node:assert/strict';
import { join } from 'node:path';
import { scratchDir, testScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { basicLogin } from '../support/http.js';
import { until } from '../support/waiting.js';

const graph = key => `<graphml><key id="m" for="edge" attr.name="${key}"/><graph edgedefault="undirected">
  <node id="north"/><node id="harbour"/><edge source="north" target="harbour"><data key="m">5</data></edge></graph></graphml>`;
const sites = (second, more = '') => `prefix,pid\n192.0.2.0/24,north\n198.51.100.0/24,${second}\n${more}`;
const filesWith = second => ({ 'core.graphml': graph('metric'), 'sites.csv': sites(second) });
const server = {
  role: [{ 'role-name': 'staff' }],
  'cost-type': [costType('rc')],
  'data-source': [source('core', 'file', { path: 'core.graphml' }), source('sites', 'file', { path: 'sites.csv' })],
  resource: [
    resource('net', 'network-map', { 'from-source': { source: ['sites'] } }),
    resource(
      'costs',
      'cost-map',
      { 'shortest-path': { source: 'core' } },
      { dependency: ['net'], 'cost-type-name': ['rc'] },
    ),
  ],
};
const UNPLACED =
  '1 PID sits at no node of the source "core", so it has no costs: "harbor" (did you mean the node "harbour"?)';
const EXPOSED = '"net" is only for its accepted roles, but anyone can read its PID names through "costs"';

describe('warnings, as an operator meets them', () => {
  const scope = testScope();

  async function succeed(args, env) {
    const outcome = await runAltod(args, { env: { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD, ...env } });
    assert.equal(outcome.status, 0, outcome.stderr);
    return outcome;
  }

  async function serve(second, top) {
    const daemon = await startDaemon(scope, { server, top, files: filesWith(second) });
    const run = async (...args) => (await succeed([...args, '--url', daemon.manageUrl])).stdout;
    const state = async () =>
      (await daemon.restconf('GET', `${ALTO_SERVER}/resource=costs/altod-stats:resource-status`)).json[
        'altod-stats:resource-status'
      ];
    const logged = () => daemon.log.split('\n').filter(line => line.includes('resource has a warning'));
    return { daemon, run, state, logged };
  }

  it('validate and init print them, and succeed', async () => {
    const dir = scratchDir(scope, {
      ...filesWith('harbor'),
      'c.json': { 'ietf-alto:alto': { 'alto-server': { listen: listenHttp(0), ...server } } },
    });
    const { stdout, stderr } = await succeed(['validate', join(dir, 'c.json'), '--json']);
    assert.deepEqual(JSON.parse(stdout).warnings, [{ 'resource-id': 'costs', message: UNPLACED }]);
    assert.equal(stderr, `altod: warning: resource costs: ${UNPLACED}\n`);
    const init = await succeed(['init', dir, join(dir, 'core.graphml'), join(dir, 'sites.csv')]);
    assert.ok(init.stderr.includes(UNPLACED), init.stderr);
  });

  it('inspect counts only the metrics that the file gives', async () => {
    const dir = scratchDir(scope, { 'with.graphml': graph('metric'), 'without.graphml': graph('drawing-width') });
    const filled = async name => {
      const { columns } = JSON.parse((await succeed(['inspect', join(dir, name), '--json'])).stdout);
      return columns.find(column => column.name === 'link metric').filled;
    };
    assert.deepEqual([await filled('with.graphml'), await filled('without.graphml')], [2, 0]);
  });

  it('follow the data in the state, the status and the metric, and are logged once', async () => {
    const { daemon, run, state, logged } = await serve('harbor');
    const count = () => daemon.metric('altod_resource_warnings{resource="costs"}');
    assert.deepEqual([(await state()).warning, await count()], [[UNPLACED], 1]);
    assert.ok((await run('status')).endsWith(`Warning: resource costs: ${UNPLACED}\n`));
    const { healthy, warnings } = JSON.parse(await run('status', '--json'));
    assert.deepEqual([healthy, warnings], [true, [{ 'resource-id': 'costs', message: UNPLACED }]]);

    daemon.write('sites.csv', sites('harbor', '203.0.113.0/24,north\n'));
    await until(async () => assert.match((await daemon.alto('net')).text, /203\.0\.113/));
    daemon.write('sites.csv', sites('harbour'));
    await until(async () => assert.deepEqual([(await state()).warning, await count()], [undefined, 0]));
    assert.equal(logged().length, 1);
  });

  it('go when the cause goes, even if the costs stay the same', async () => {
    const { daemon, state } = await serve('harbour');
    daemon.write('core.graphml', graph('drawing-width'));
    await until(async () => assert.match((await state()).warning[0], /^no link of the source "core" has a metric/));
    const { tag } = await state();
    daemon.write('core.graphml', graph('metric').replace('>5<', '>1<'));
    await until(async () => assert.equal((await state()).warning, undefined));
    assert.equal((await state()).tag, tag);
  });

  it('follow a change of roles, which rebuilds nothing', async () => {
    const { daemon, run, state, logged } = await serve('harbour');
    await run('set', 'resource=net/accepted-role', 'staff');
    assert.deepEqual((await state()).warning, [EXPOSED]);
    await until(() => assert.equal(logged().length, 1));
    await run('set', 'resource=costs/accepted-role', 'staff');
    assert.equal((await state()).warning, undefined);
    assert.equal(await daemon.metric('alto_resource_updates_total{resource="costs"}'), 0);
  });

  function tryRole(daemon, headers) {
    const body = { 'ietf-alto:resource': [{ 'resource-id': 'net', 'accepted-role': ['staff'] }] };
    return daemon.restconf('PATCH', `${ALTO_SERVER}/resource=net?dry-run=true`, body, headers);
  }

  it('a dry run shows them, and leaves none behind', async () => {
    const { daemon, run, state, logged } = await serve('harbour');
    const expected = [{ 'resource-id': 'costs', message: EXPOSED }];
    const edit = ['set', 'resource=net/accepted-role', 'staff', '--dry-run'];
    assert.ok((await run(...edit)).includes(`Warning: resource costs: ${EXPOSED}\nThe change is valid`));
    assert.deepEqual(JSON.parse(await run(...edit, '--json')).warnings, expected);
    assert.deepEqual((await tryRole(daemon)).json['altod-system:changes'].warning, expected);
    assert.deepEqual([(await state()).warning, logged()], [undefined, []]);
  });

  it('a dry run leaves out those that quote a source which the user may not read', async () => {
    const core = `/ietf-alto:alto/alto-server/data-source[source-id='core']`;
    const rule = [
      { name: 'hide', path: core, 'access-operations': 'read', action: 'deny' },
      { name: 'rest', action: 'permit' },
    ];
    const { daemon } = await serve('harbor', {
      'altod-system:system': { user: [{ name: 'junior', 'hashed-password': '$0$junior-only' }] },
      'ietf-netconf-acm:nacm': {
        groups: { group: [{ name: 'juniors', 'user-name': ['junior'] }] },
        'rule-list': [{ name: 'juniors', group: ['juniors'], rule }],
      },
    });
    const messagesFor = async headers => {
      const { json, text } = await tryRole(daemon, headers);
      return json['altod-system:changes']?.warning.map(({ message }) => message) ?? text;
    };
    assert.deepEqual(await messagesFor(), [UNPLACED, EXPOSED]);
    assert.deepEqual(await messagesFor({ authorization: basicLogin('junior', 'junior-only') }), [EXPOSED]);
  });

  it('those of a source show in the same places, and in inspect', async () => {
    const { daemon, run } = await serve('harbour');
    daemon.write(
      'partial.graphml',
      graph('metric').replace('</graph>', '<edge source="north" target="harbour"/></graph>'),
    );
    const missing = 'the metric is missing on 2 of 4 links';
    const ofSource = new RegExp(`arning: source core: .*${missing}`);
    assert.ok((await succeed(['inspect', join(daemon.dir, 'partial.graphml')])).stderr.includes(missing));
    const edit = ['set', 'data-source=core/path', 'partial.graphml'];
    assert.match(await run(...edit, '--dry-run'), ofSource);
    await run(...edit);
    assert.match(await run('status'), ofSource);
    assert.equal(await daemon.metric('altod_source_warnings{source="core"}'), 1);
    daemon.write('stored.yaml', await run('get'));
    assert.match((await succeed(['validate', join(daemon.dir, 'stored.yaml')])).stderr, ofSource);
  });

  it('status tells of maintenance', async () => {
    const { run } = await serve('harbour');
    assert.doesNotMatch(await run('status'), /maintenance/);
    await run('set', 'maintenance');
    assert.match(await run('status'), /^In maintenance: every ALTO request is refused with 503/m);
    await run('set', 'maintenance/redirect', 'https://alto.example.net');
    assert.match(await run('status'), /is redirected to https:\/\/alto\.example\.net/);
    assert.equal(JSON.parse(await run('status', '--json')).maintenance.redirect, 'https://alto.example.net');
    await run('delete', 'maintenance');
    assert.doesNotMatch(await run('status'), /maintenance/);
  });
});
