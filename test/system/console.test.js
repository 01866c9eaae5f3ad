import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { MARKUP, PASSWORD, SECRET, startNetwork, topology } from '../console/network.js';
import { suiteScope, testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { startChromium } from './chromium.js';

describe('the console in Chromium', () => {
  const suite = suiteScope();
  const scope = testScope();
  let browser, daemon, page, faults;
  before(async () => ([browser, daemon] = await Promise.all([startChromium(suite), startNetwork(suite)])));

  /** Opens a view. A script error, a policy violation or a request to another host fails the test. */
  async function open(view, { user = 'admin', url = `${daemon.manageUrl}/`, ...options } = {}) {
    const context = await browser.newContext(options);
    scope.defer(() => context.close());
    page = await context.newPage();
    faults = [];
    page.on('pageerror', error => faults.push(error.stack));
    page.on('console', message => /^Failed to load resource/.test(message.text()) || faults.push(message.text()));
    page.on(
      'request',
      request =>
        request
          .url()
          .replace(/\/\/[^/]*@/, '//')
          .startsWith(url) || faults.push(request.url()),
    );
    await page.goto(`${url.replace('//', `//${user}:${user === 'admin' ? ADMIN_PASSWORD : PASSWORD}@`)}#${view}`);
  }
  const scenario = (title, test) =>
    it(title, async () => {
      await test();
      assert.equal(await page.locator('main img, main b').count(), 0);
      assert.deepEqual(faults, []);
    });

  const sees = (text, within = 'body') =>
    page.locator(within).getByText(text).filter({ visible: true }).first().waitFor();
  const go = name => page.getByRole('navigation').getByRole('link', { name }).click();
  const press = name => page.getByRole('button', { name, exact: true }).click();
  const row = name => page.getByRole('row').filter({ has: page.locator('strong').getByText(name, { exact: true }) });
  const editor = () => page.getByLabel('Configuration in YAML');
  const stored = async path => Object.values((await daemon.restconf('GET', `${ALTO_SERVER}/${path}`)).json)[0];
  const describeAs = (id, description) =>
    daemon.restconf('PUT', `${ALTO_SERVER}/resource=${id}/description`, { 'ietf-alto:description': description });

  async function keys(...sequence) {
    for (const key of sequence) await page.keyboard.press(key);
  }

  async function tabTo(target) {
    await target.waitFor();
    for (let presses = 0; presses < 40; presses++) {
      if (await target.evaluate(element => element === document.activeElement)) return;
      await keys('Tab');
    }
    assert.fail(`Tab does not reach ${target}`);
  }

  /** Makes the change to the text that the editor has loaded, and asks for the review. */
  async function edit(pattern, replacement) {
    await until(async () => assert.match(await editor().inputValue(), pattern));
    await editor().fill((await editor().inputValue()).replace(pattern, replacement));
    await editor().press('Control+Enter');
  }

  async function fillPids(from, to) {
    await page.getByLabel('From PID').fill(from);
    await page.getByLabel('To PID').fill(to);
  }

  scenario('shows descriptions, versions, dependencies, live rates and health', async () => {
    await open('');
    await sees(MARKUP);
    const { tag } = (await daemon.alto('net')).json.meta.vtag;
    assert.match(await row('net').innerText(), new RegExp(`ready\\s+${tag.slice(0, 12)}`));
    assert.match(await row('costs').innerText(), /core, net/);
    assert.equal(await page.locator('.graph path').count(), 7);
    await until(async () => {
      await daemon.alto('costs');
      assert.match(await row('costs').locator('.rate').innerText(), /[1-9]/);
    });
    daemon.write('core.graphml', '<graphml');
    await row('core').getByText('stale').waitFor();
    daemon.write('core.graphml', topology());
    await row('core').getByText('healthy').waitFor();
  });

  scenario('shows warnings and maintenance while they last', async () => {
    await open('overview');
    const bare = resource('bare', 'network-map', { static: {} });
    await daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:resource': [bare] });
    await daemon.restconf('POST', ALTO_SERVER, { 'altod-listener:maintenance': {} });
    await sees('Resource bare: it is empty');
    await sees('In maintenance: every ALTO request is refused');
    await daemon.restconf('DELETE', `${ALTO_SERVER}/resource=bare`);
    await daemon.restconf('DELETE', `${ALTO_SERVER}/altod-listener:maintenance`);
    await page.getByText('Resource bare').waitFor({ state: 'detached' });
    await page.getByText('In maintenance').waitFor({ state: 'detached' });
  });

  scenario('draws the route between two clicked nodes, and follows the source', async () => {
    await open('topology');
    await sees('3 nodes and 3 links, on their coordinates');
    await sees('west', 'svg');
    const drawing = page.getByRole('application');
    const dots = (await drawing.locator('.nodes').getAttribute('d')).match(/\d+,\d+/g).map(dot => dot.split(','));
    for (const [x, y] of [dots[0], dots[2]]) await drawing.click({ position: { x: Number(x), y: Number(y) } });
    await sees(MARKUP, 'table');
    assert.match(await row('2 hops').innerText(), /\b30\b/);
    daemon.write('core.graphml', topology(100));
    await row('1 hop').waitFor();
    daemon.write('core.graphml', topology());
    await row('2 hops').waitFor();
    await fillPids('west', 'nowhere');
    await sees('No PID named nowhere');
  });

  scenario('works by keyboard alone', async () => {
    await open('overview');
    const visit = async name => {
      await tabTo(page.getByRole('navigation').getByRole('link', { name }));
      await keys('Enter');
    };
    await visit('Topology');
    await sees('3 nodes');
    await tabTo(page.getByLabel('From PID'));
    await keys(...'west', 'Tab', ...'east');
    await row('2 hops').waitFor();
    await visit('Costs');
    await tabTo(page.getByLabel('Heat map'));
    await keys('ArrowDown', 'ArrowDown', 'ArrowRight', 'ArrowRight', 'ArrowRight');
    await sees('east → west: 30');
    await visit('Lookup');
    await tabTo(page.getByLabel('One or two addresses'));
    await keys(...'192.0.2.1 2001:db8::1', 'Enter');
    await sees(MARKUP);
    await sees('orient');
    assert.match(await page.getByRole('region', { name: 'Costs' }).innerText(), /routingcost\s+numerical\s+30\s+30/);
    await visit('Configuration');
    await sees('No changes.');
    await tabTo(editor());
    await keys('Control+End', 'Enter', ...'  exec-default: permit', 'Control+Enter');
    await tabTo(page.getByRole('button', { name: 'Apply' }));
    await keys('Enter');
    await sees('Committed revision');
    await visit('History');
    await sees(/admin · edit/);
    await tabTo(page.getByRole('button', { name: /^1 / }));
    await keys('Enter');
    await tabTo(page.getByRole('button', { name: 'Roll back to revision 1' }));
    await keys('Enter');
    await tabTo(page.getByRole('button', { name: 'Roll back', exact: true }));
    await sees('exec-default', '.changes');
    await keys('Enter');
    await sees(/admin · rollback/);
    assert.doesNotMatch((await daemon.restconf('GET', '/restconf/data?content=config')).text, /exec-default/);
  });

  scenario('points at the line of an error, whoever finds it', async () => {
    await open('configuration');
    for (const [wrong, cause] of [
      ['cost-metric: a: b', /not valid YAML/],
      ['cost-metrik: hopcount', /has no node "cost-metrik"/],
      ['cost-metric: distance', /distance/],
    ]) {
      await edit(/cost-metri.: (.*hopcount|a: b)/, wrong);
      const line = (await editor().inputValue()).split('\n').findIndex(text => text.includes(wrong)) + 1;
      await sees(cause, '.marker');
      await sees(`Line ${line}:`);
    }
    assert.equal(await page.getByRole('button', { name: 'Apply' }).count(), 0);
  });

  scenario('applies only what was reviewed, and asks for a confirmation', async () => {
    await open('configuration');
    await edit(/The plan/, '007');
    await sees('+ "007"');
    assert.equal(await stored('resource=plan/description'), 'The plan');
    await edit(/007/, `'${MARKUP}'`);
    await sees(MARKUP, '.changes');
    await page.getByLabel('Seconds to confirm it').fill('600');
    await press('Apply');
    await sees('awaits its confirmation');
    await press('Confirm');
    await page.getByText('awaits its confirmation').waitFor({ state: 'detached' });
    assert.equal(await stored('resource=plan/description'), MARKUP);
    await go('History');
    await sees(MARKUP, '.changes');
    const commented = `${ALTO_SERVER}/resource=plan/description?comment=${encodeURIComponent(MARKUP)}`;
    await daemon.restconf('PUT', commented, { 'ietf-alto:description': 'commented' });
    await sees(MARKUP, '.comment');
  });

  scenario("loses neither the user's text nor the edits of others", async () => {
    await describeAs('plan', 'first');
    await open('configuration');
    await edit(/description: first/, 'description: mine');
    await sees('The dry run passed');
    await go('Overview');
    await describeAs('plan', 'theirs');
    await describeAs('costs', 'untouched');
    await sees('untouched');
    await go('Configuration');
    await press('Apply');
    await sees('Nothing was applied');
    await sees('Someone else has changed resource[plan]/description since');
    assert.equal(await stored('resource=plan/description'), 'theirs');
    await press('Apply');
    await sees('Committed revision');
    assert.equal(await stored('resource=plan/description'), 'mine');
    assert.equal(await stored('resource=costs/description'), 'untouched');
    await until(async () => assert.match(await editor().inputValue(), /untouched/));
  });

  scenario('lets a user edit beside hidden nodes and secrets, which stay', async () => {
    const feed = source('feed', 'http', {
      url: `http://127.0.0.1:${await freePort()}/old`,
      username: 'u',
      password: SECRET,
    });
    await daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:data-source': [feed] });
    scope.defer(() => daemon.restconf('DELETE', `${ALTO_SERVER}/data-source=feed`));
    await open('configuration', { user: 'editor' });
    await edit(/\/old/, '/new');
    assert.doesNotMatch(await editor().inputValue(), /password|plan/);
    await press('Apply');
    await sees('Committed revision');
    const params = await stored('data-source=feed/source-params/altod-source:http');
    assert.deepEqual([params.url.slice(-4), params.password], ['/new', SECRET]);
    assert.equal((await stored('resource=plan')).length, 1);
  });

  scenario('shows and changes only what the access rules allow', async () => {
    await open('overview', { user: 'no-map' });
    await row('plan').waitFor();
    assert.equal(await row('net').count(), 0);
    await row('costs').getByRole('link').click();
    await sees('do not let this user see this data');
    await go('Configuration');
    await edit(/hopcount/, 'routingcost');
    await sees('do not let this user update', '.marker');
  });

  scenario('tells a user without any right that there is nothing, and asks for nothing hidden', async () => {
    await open('overview', { user: 'nobody' });
    await sees('There is none that you may read');
    await go('Topology');
    await sees('No source that you may read');
    await go('Costs');
    await sees('No resource that you may read');
    assert.doesNotMatch(daemon.log, /"user":"nobody"/);
  });

  scenario('follows the colour scheme, and remembers another choice', async () => {
    const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128);
    await open('overview', { colorScheme: 'dark' });
    assert.equal(await isDark(), true);
    await press('Theme: auto');
    await page.reload();
    await sees('Theme: light');
    assert.equal(await isDark(), false);
  });

  scenario("works under a proxy's prefix, and says when the daemon is unreachable", async () => {
    let isUnreachable = false;
    const proxy = createServer((request, response) => {
      if (isUnreachable) return request.socket.destroy();
      const url = daemon.manageUrl + request.url.slice('/ops/alto'.length);
      const relay = answer => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      request.pipe(
        forward(url, { method: request.method, headers: request.headers }, relay).on('error', () => response.destroy()),
      );
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    scope.defer(() => proxy.close().closeAllConnections());
    await open('configuration', { url: `http://127.0.0.1:${proxy.address().port}/ops/alto/` });
    await edit(/description: .*/, 'description: proxied');
    await sees('The dry run passed');
    isUnreachable = true;
    await sees('the daemon does not answer', '#banners');
    isUnreachable = false;
    await page.locator('#banners .notice').waitFor({ state: 'detached' });
  });

  scenario('shows 1,700 PIDs without ever fetching all their costs', async () => {
    const pops = Array.from({ length: 1700 }, (_, at) => at);
    const ring = pops.map(at => `<node id="p${at}"/><edge source="p${at}" target="p${(at + 1) % pops.length}"/>`);
    const files = {
      'ring.graphml': `<graphml><graph edgedefault="undirected">${ring.join('')}</graph></graphml>`,
      'pids.csv': `prefix,pid\n${pops.map(at => `2001:db8:${at}::/48,p${at}`).join('\n')}`,
    };
    const server = {
      'cost-type': [costType('routing')],
      'data-source': Object.keys(files).map(path => source(path.split('.')[0], 'file', { path })),
      resource: [
        resource('net', 'network-map', { 'from-source': { source: ['pids'] } }),
        resource(
          'costs',
          'cost-map',
          { 'shortest-path': { source: 'ring' } },
          { dependency: ['net'], 'cost-type-name': ['routing'] },
        ),
      ],
    };
    await open('costs', { url: `${(await startDaemon(scope, { server, files })).manageUrl}/` });
    const sizes = [];
    page.on('response', response => sizes.push(Number(response.headers()['content-length'] ?? 0)));
    await sees('1,700 sources down');
    const overall = await page.locator('.legend').innerText();
    await fillPids('p1200', 'p1500');
    await sees('p1200 → p1500: 300');
    await until(async () => assert.notEqual(await page.locator('.legend').innerText(), overall));
    const [low, high] = (await page.locator('.legend').innerText())
      .match(/[\d,.]+/g)
      .map(text => Number(text.replace(',', '')));
    assert.ok(low <= 300 && high >= 300, `${low} to ${high}`);
    await page.getByLabel('Heat map').press('0');
    await until(async () => assert.equal(await page.locator('.legend').innerText(), overall));
    assert.ok(Math.max(...sizes) < 1e6);
    await go('Topology');
    await sees('1,700 nodes and 1,700 links, laid out by hop count');
    await fillPids('p1698', 'p3');
    await row('5 hops').waitFor();
  });
});
