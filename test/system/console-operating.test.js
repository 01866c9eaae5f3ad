// The operator's jobs in the console: drains, held data, the timeline, and the state of neighbours and replicas.
import assert from 'node:assert/strict';
import { MARKUP, topology } from '../console/network.js';
import { endOfRib } from '../sources/bgp-messages.js';
import { Peer, neighbor } from '../sources/bgp-peer.js';
import { listenHttp, resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';
import { basicLogin, freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { daemon, go, lookUp, open, page, press, row, scenario, sees, useConsole } from './console-page.js';
import { startEtcd } from './etcd.js';

const PLAN = {
  'data-source': [source('plan', 'file', { path: 'plan.csv' })],
  resource: [resource('net', 'network-map', { 'from-source': { source: ['plan'] } })],
};
const planOf = size =>
  `prefix,pid\n${Array.from({ length: size }, (_, at) => `2001:db8:${at + 1}::/48,p${at}\n`).join('')}`;
const servedCost = async () => (await daemon.alto('costs')).json['cost-map'].west.east;
const altod = ({ manageUrl }, args, input) =>
  runAltod([...args, '--url', manageUrl], { env: { ALTOD_PASSWORD: ADMIN_PASSWORD }, input });

/** Clicks midway between some nodes of the drawing. */
async function clickBetween(...nodes) {
  const drawing = page.getByRole('application');
  await sees('west', 'svg');
  const dots = (await drawing.locator('.nodes').getAttribute('d')).match(/\d+,\d+/g).map(dot => dot.split(','));
  const [x, y] = [0, 1].map(axis => nodes.reduce((sum, node) => sum + dots[node][axis] / nodes.length, 0));
  await drawing.click({ position: { x, y } });
}

/** A poll may show a change before the commit is answered, so what clients get is checked only after this. */
async function commit(action) {
  await press(action);
  await sees('Committed revision');
}

async function undrain(target) {
  await press(`Undrain the ${target}`);
  await sees('Impact on clients');
  await commit('Undrain');
  await page.locator('.drains li').waitFor({ state: 'detached' });
  assert.equal(await servedCost(), 30);
}

describe("an operator's jobs in Chromium", () => {
  const scope = useConsole();

  scenario('drains a link with the impact first, explains the detour, and undrains it', async () => {
    await open('topology/core?from=west&to=east');
    // A route that arrives moves the buttons below it, so each is awaited before the next click.
    await row('2 hops').waitFor();
    await clickBetween(0, 1);
    await page.getByLabel('Reason').fill('Fibre work');
    await press('Review the drain');
    await sees('west to east, routing: 30 -> 50');
    assert.equal(await servedCost(), 30);
    await commit('Drain');
    await row('1 hop').waitFor();
    await sees('Dashed links are drained');
    assert.equal(await servedCost(), 50);
    await go('Overview');
    await sees(`Drained in core: the link west to ${MARKUP} is down (Fibre work)`);
    await lookUp('192.0.2.1 2001:db8::1');
    await sees(`override: the link between west and ${MARKUP} is down (Fibre work)`);
    await sees('without overrides: west -10->');

    await go('Topology');
    await page.getByLabel('Node', { exact: true }).fill('m');
    await page.getByLabel('Its link to').fill('west');
    await page.getByLabel('Effect').selectOption('Other metric');
    await page.getByLabel('New metric').fill('12.5');
    await press('Review the drain');
    await commit('Drain');
    await sees('has the metric 12.5');
    await row('2 hops').waitFor();
    assert.match(await page.locator('.drains').innerText(), /^The link west to .*\s+Fibre work\s+Undrain…$/);
    assert.equal(await servedCost(), 32.5);
    await undrain(`link west to ${MARKUP}`);
  });

  scenario('drains a node, drops a review whose form has changed, and refuses an unknown name', async () => {
    await open('topology');
    await clickBetween(1);
    await press('Review the drain');
    await sees('30 -> 50');
    await page.getByLabel('Effect').selectOption('Down');
    assert.equal(await page.getByRole('button', { name: 'Drain', exact: true }).count(), 0);
    await press('Review the drain');
    await sees('4 costs removed');
    await press('Drain');
    await sees('3 nodes and 1 link,');
    await undrain(`node ${MARKUP}`);
    await page.getByLabel('Node', { exact: true }).fill('wets');
    await press('Review the drain');
    await sees(/there is no node "wets".*west/);
  });

  scenario('refuses the drain of a user who may only read', async () => {
    await open('topology', { user: 'reader' });
    await clickBetween(1);
    await press('Review the drain');
    await page.locator('.review [role=alert]').waitFor();
    assert.equal(await page.getByRole('button', { name: 'Drain', exact: true }).count(), 0);
  });

  scenario('shows each change of data on the timeline, to those who may read it', async () => {
    await open('timeline');
    daemon.write('core.graphml', topology(11));
    const newest = page.locator('.timeline li').first();
    await until(async () => assert.match(await newest.innerText(), /costs: 4 costs changed source core[^]*30 -> 31/));
    await page.getByLabel('Resource').selectOption('plan');
    await sees('No change that you may read');
    daemon.write('core.graphml', topology());
    await page.getByLabel('Resource').selectOption('costs');
    await newest.getByText('31 -> 30').first().waitFor();
    await open('timeline', { user: 'no-map' });
    await sees('No change that you may read');
  });

  scenario('offers to accept held data, and lists partners and BGP neighbours', async () => {
    const port = await freePort();
    const speaker = { 'local-as': 64496, 'router-id': '192.0.2.9', address: '127.0.0.1', port };
    const bgp = source('rr', 'bgp', { ...speaker, neighbor: [neighbor('127.0.0.1')] });
    const server = { ...PLAN, 'data-source': [...PLAN['data-source'], bgp] };
    const own = await startDaemon(scope, { server, files: { 'plan.csv': planOf(3) }, args: ['--workers', '1'] });
    await open('overview', { url: `${own.manageUrl}/` });
    await row('127.0.0.1').getByText('active').waitFor();
    const peer = Peer.dial(scope, port).greet({ families: ['ipv4'] }, endOfRib('ipv4'));
    await until(async () => assert.match(await row('127.0.0.1').innerText(), /rr\s+64496\s+established[^]*ipv4 0/));
    peer.socket.destroy();
    await row('127.0.0.1').getByText('active').waitFor();

    own.write('plan.csv', planOf(0));
    await sees('The new data of the source plan is held back');
    page.once('dialog', dialog => dialog.accept());
    await press('Accept the data of plan');
    await sees('The held data of plan was accepted');
    await row('plan').getByText('healthy').waitFor();
    assert.equal((await own.alto('net')).json['network-map'].p0, undefined);

    await altod(own, ['client', 'add', 'cdn', '--resource', 'net'], 'open sesame\n');
    await own.alto('net', undefined, { authorization: basicLogin('cdn', 'open sesame') });
    await until(async () => assert.match(await row('cdn').innerText(), /cdn\s+cdn\s+net\s+0\s+2/));
  });

  scenario('lists the replicas, and keeps its contact while their store hangs', async () => {
    const etcd = await startEtcd(scope);
    const replicas = [];
    for (const name of ['one', 'two']) {
      const bind = `127.0.0.1:${await freePort()}`;
      const args = ['--workers', '1', '--alto-bind', bind, '--replica-name', name, '--etcd', etcd.urls[0]];
      const server = { ...PLAN, listen: listenHttp(8181) };
      replicas.push(await startDaemon(scope, { server, args, files: { 'plan.csv': planOf(3) } }));
    }
    await open('overview', { url: `${replicas[0].manageUrl}/` });
    await row('one').getByText('this one').waitFor();
    await row('two').getByText('ready').waitFor();
    await altod(replicas[1], ['standby', 'on']);
    await row('two').getByText('standby').waitFor();
    replicas[1].write('plan.csv', planOf(0));
    await row('two').getByText('plan: ').waitFor();

    const { child } = etcd.members[0].server;
    child.kill('SIGSTOP');
    scope.defer(() => child.kill('SIGCONT'));
    await sees('The other replicas are not known');
    assert.doesNotMatch(await page.locator('#banners').innerText(), /No contact/);
  });
});
