// The console must not claim what is not so: about a daemon that is gone, missing or stale data, and exact values.
import assert from 'node:assert/strict';
import { topology } from '../console/network.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { daemon, fillPids, go, lookUp, open, page, row, scenario, sees, seesNo, useConsole } from './console-page.js';

const ROUTING = { dependency: ['net'], 'cost-type-name': ['routing'] };
const routedOver = (...sources) => ({
  'cost-type': [costType('routing')],
  'data-source': sources,
  resource: [
    resource('net', 'network-map', { 'from-source': { source: ['core'] } }),
    resource('costs', 'cost-map', { 'shortest-path': { source: 'core' } }, ROUTING),
  ],
});
const mainText = () => page.locator('main').innerText();

describe("the truth of the console's views in Chromium", () => {
  const scope = useConsole();

  async function openOwn(view, options) {
    const own = await startDaemon(scope, { args: ['--workers', '1'], ...options });
    await open(view, { url: `${own.manageUrl}/`, viewport: { width: 1280, height: 500 } });
    return own;
  }

  scenario('marks everything as old while the daemon is stopped', async () => {
    const server = routedOver(source('core', 'file', { path: 'core.graphml' }));
    const own = await openOwn('overview', { server, files: { 'core.graphml': topology() } });
    const badge = row('core').getByText('healthy');
    const colour = () => badge.evaluate(element => getComputedStyle(element).color);
    const green = await colour();
    await own.stop();
    await sees(/All that you see is old: the last contact was at \d{4}-/, '#banners');
    assert.notEqual(await colour(), green);
    assert.equal(await page.locator('.rate').filter({ visible: true }).count(), 0);
    await page.locator('.graph').scrollIntoViewIfNeeded();
    assert.equal((await page.locator('#banners').boundingBox()).y, 0);
    await own.start();
    await page.locator('#banners .notice').waitFor({ state: 'detached' });
    assert.equal(await colour(), green);
  });

  scenario('leaves no old answer under a new question while the daemon is suspended', async () => {
    await open('topology/core?from=west&to=east');
    await row('2 hops').waitFor();
    await go('Costs');
    await fillPids('west', 'east');
    await sees('west → east: 30');
    await lookUp('192.0.2.1');
    await sees('at the router west');
    daemon.child.kill('SIGSTOP');
    scope.defer(() => daemon.child.kill('SIGCONT'));
    await sees('All that you see is old', '#banners');

    await lookUp('2001:db8::1');
    assert.doesNotMatch(await mainText(), /west/);
    await go('Costs');
    await page.getByLabel('To PID').fill('west');
    assert.equal(await page.locator('output').innerText(), 'west → west: …');
    await page.getByLabel('Resource').selectOption('ecs');
    assert.equal(await page.getByLabel('Heat map').isVisible(), false);
    await go('Topology');
    await page.getByLabel('To PID').fill('west');
    assert.equal(await row('2 hops').count(), 0);

    daemon.child.kill('SIGCONT');
    await row('0 hops').waitFor();
    await go('Lookup');
    await sees('orient');
    await page.locator('#banners .notice').waitFor({ state: 'detached' });
  });

  scenario('says why a resource is not ready, and shows in every view that data is stale', async () => {
    const port = await freePort();
    const url = `http://127.0.0.1:${port}/core.graphml`;
    const server = routedOver(source('core', 'http', { url, 'poll-interval': 1 }));
    await openOwn('lookup/192.0.2.1', { server });
    // Lookup takes the address from the link only with the first poll.
    await sees('not ready', 'main');
    const inEachView = async text => {
      for (const view of ['Costs', 'Topology', 'Lookup']) {
        await go(view);
        assert.match(await page.title(), new RegExp(view));
        await sees(text, 'main');
      }
    };
    await inEachView(/not ready: the source core has failed: .*refused/i);
    await sees('1 source without data', 'header');

    let status = 200;
    await serveHttp(scope, (_request, response) => response.writeHead(status).end(topology()), { port });
    await sees('at the router west');
    await seesNo('not ready', 'main');
    status = 500;
    await inEachView(/The data of the source core is stale.*500/);
    await go('History');
    await page.getByRole('link', { name: '1 stale source' }).click();
    await row('costs').getByText('with stale data of core').waitFor();
  });

  scenario('says that it waits for a source that hangs', async () => {
    const url = `${await serveHttp(scope, () => {})}/core.graphml`;
    await openOwn('costs', { server: routedOver(source('core', 'http', { url, timeout: 300 })) });
    await sees('The resource costs is not ready: the source core has given no data yet');
  });

  scenario("follows a calendar into its next interval, with each cost's exact value", async () => {
    const values = ['1234567.89', '0.000012345678'];
    const calendar = { 'cost-type-name': ['routing'], 'time-interval-size': '3', 'number-of-intervals': 2 };
    const params = { ...ROUTING, filtered: true, 'calendar-attributes': calendar };
    const content = `src,dst,interval,routingcost\na,b,0,${values[0]}\na,b,1,${values[1]}\n`;
    const server = {
      'cost-type': [costType('routing')],
      'data-source': [source('table', 'inline', { format: 'csv', content })],
      resource: [
        staticMap('net', { a: ['192.0.2.0/25'], b: ['192.0.2.128/25'] }),
        resource('costs', 'cost-map', { 'from-source': { source: ['table'] } }, params),
      ],
    };
    const seesBothIntervals = async () => {
      const seen = new Set();
      await until(async () => {
        const text = await mainText();
        const shown = values.filter(value => text.includes(value));
        if (shown.length > 0) seen.add(`${shown} in ${[...new Set(text.match(/interval \d of 0 to 1/g))]}`);
        assert.ok(seen.size >= 2);
      });
      assert.deepEqual(seen, new Set(values.map((value, at) => `${value} in interval ${at} of 0 to 1`)));
    };
    await openOwn('costs/costs?from=a&to=b', { server });
    await seesBothIntervals();
    await lookUp('192.0.2.1 192.0.2.200');
    await seesBothIntervals();
    await sees(/from the source table, .*line [23]/);
  });

  scenario('takes the name of a node as the drawing shows it', async () => {
    const server = routedOver(source('core', 'file', { path: 'core.graphml' }));
    await openOwn('topology', { server, files: { 'core.graphml': topology().replace('>west<', '>New York<') } });
    await sees('New York', 'svg');
    await fillPids('New York', 'east');
    await row('2 hops').waitFor();
    await go('Costs');
    await sees('3 sources down');
    await fillPids('New York', 'east');
    await sees('New York → east: 30');
  });
});
