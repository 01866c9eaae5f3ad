import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { MARKUP, topology } from '../console/network.js';
import { costType, resource, source } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import {
  daemon,
  fillPids,
  go,
  keys,
  open,
  page,
  press,
  row,
  scenario,
  sees,
  seesNo,
  tabTo,
  useConsole,
  visit,
} from './console-page.js';

describe("the console's views in Chromium", () => {
  const scope = useConsole();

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
    await seesNo('Resource bare');
    await seesNo('In maintenance');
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

  scenario('keeps the choices in the URL', async () => {
    // Playwright's own copy of the URL lags behind the page's.
    const reopen = async () => open(await page.evaluate(() => location.hash.slice(1)));
    await open('topology');
    await fillPids('west', 'east');
    await row('2 hops').waitFor();
    await page.getByLabel('Network map').selectOption('plan');
    await reopen();
    await sees('3 nodes');
    assert.equal(await page.getByLabel('Network map').inputValue(), 'plan');
    assert.equal(await page.getByLabel('To PID').inputValue(), 'east');
    await go('Costs');
    await page.getByLabel('Resource').selectOption('ecs');
    await fillPids('east', 'west');
    await reopen();
    await sees('east → west: 2');
    await go('Lookup');
    await page.getByLabel('One or two addresses').fill('2001:db8::1');
    await press('Look up');
    await reopen();
    await sees('orient');
    await open('costs/%E0%?from=%');
    await sees('3 sources down');
  });

  scenario('asks again for a route whose request failed', async () => {
    await open('topology');
    await page.route('**/*:get-route', route => route.abort());
    await fillPids('west', 'east');
    await sees('the daemon does not answer', 'main');
    await page.unroute('**/*:get-route');
    await row('2 hops').waitFor();
  });

  scenario('asks again for the name of the user', async () => {
    await open('overview');
    await sees('admin', '#user');
    await page.route('**/altod/session', route => route.abort(), { times: 1 });
    await page.reload();
    await sees('admin', '#user');
  });

  scenario('works by keyboard alone', async () => {
    await open('overview');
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
    await sees('at the router west of core');
    assert.match(
      await page.getByRole('region', { name: 'Costs', exact: true }).innerText(),
      /routingcost\s+numerical\s+30\s+30/,
    );
  });

  scenario('shows only what the access rules allow', async () => {
    await open('overview', { user: 'no-map' });
    await row('plan').waitFor();
    assert.equal(await row('net').count(), 0);
    assert.equal(await row('costs').getByRole('link').count(), 0);
    await go('Costs');
    await sees('No resource that you may read');
    await open('topology', { user: 'no-pid' });
    await sees('3 nodes');
    assert.deepEqual(await page.getByLabel('Network map').locator('option').allInnerTexts(), ['net']);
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
    await open('overview', { url: `http://127.0.0.1:${proxy.address().port}/ops/alto/` });
    await row('plan').waitFor();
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
