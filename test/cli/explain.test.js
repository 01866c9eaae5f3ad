import assert from 'node:assert/strict';
import { suiteScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';
import { basicLogin, freePort } from '../support/http.js';

const node = (id, prefixes) => `<node id="${id}"><data key="p">${prefixes}</data></node>`;
const edge = (from, to, metric) => `<edge source="${from}" target="${to}"><data key="m">${metric}</data></edge>`;
const FILES = {
  'core.graphml': `<graphml><key id="m" for="edge" attr.name="metric"/><key id="p" for="node" attr.name="prefixes"/>
    <graph edgedefault="undirected">${['ams', 'ber', 'cph', 'dub'].map((id, at) => node(id, `10.0.0.${at}/32`)).join('')}
    ${edge('ams', 'ber', 10)}${edge('ber', 'cph', 10)}${edge('ams', 'cph', 50)}</graph></graphml>`,
  'sites.csv':
    'prefix,pid,note\n192.0.2.0/24,ams,\u001b[2J\n198.51.100.0/24,cph,\n203.0.113.0/24,dub,\n192.0.2.0/28,,\n',
  'places.csv': 'prefix,latitude,longitude\n192.0.2.0/24,0,0\n198.51.100.0/24,0,1\n',
  'routes.csv': 'prefix,next-hop\n192.0.2.0/24,10.0.0.1\n192.0.2.0/25,10.9.9.9\n',
};
const SERVER = '/ietf-alto:alto/alto-server';

/** Each user is in a group of its own, which may not read one node. */
const HIDDEN = {
  'no-sites': `${SERVER}/data-source[source-id='sites']`,
  'no-net': `${SERVER}/resource[resource-id='net']`,
  'no-overrides': `${SERVER}/data-source/altod-source:overrides`,
};
const users = Object.keys(HIDDEN);
const TOP = {
  'altod-system:system': { user: users.map(name => ({ name, 'hashed-password': '$0$reads' })) },
  'ietf-netconf-acm:nacm': {
    groups: { group: users.map(name => ({ name, 'user-name': [name] })) },
    'rule-list': users.map(name => ({ name, group: [name], rule: [{ name, path: HIDDEN[name], action: 'deny' }] })),
  },
};

describe('altod explain', () => {
  const scope = suiteScope();
  let daemon;
  before(async () => {
    const routed = (id, kind) =>
      resource(id, kind, { 'shortest-path': { source: 'core' } }, { dependency: ['net'], 'cost-type-name': ['rc'] });
    const overrides = { link: [{ from: 'ber', to: 'ams', description: 'new fibre' }] };
    const server = {
      'cost-type': [costType('rc'), costType('rank', 'routingcost', 'ordinal')],
      'data-source': [
        { ...source('core', 'file', { path: 'core.graphml' }), 'altod-source:overrides': overrides },
        source('sites', 'file', { path: 'sites.csv' }),
        source('routes', 'file', { path: 'routes.csv' }),
        source('places', 'file', { path: 'places.csv' }),
        source('silent', 'bmp', { address: '127.0.0.1', port: await freePort() }),
      ],
      resource: [
        resource('net', 'network-map', { 'from-source': { source: ['sites'] } }),
        resource('routers', 'network-map', { 'from-topology': { topology: 'core', routes: ['routes'] } }),
        resource('later', 'network-map', { 'from-source': { source: ['silent'], 'group-by': 'next-hop' } }),
        resource('km', 'endpoint-cost', { 'geo-distance': { source: 'places' } }, { 'cost-type-name': ['rc', 'rank'] }),
        routed('costs', 'cost-map'),
        routed('lookup', 'endpoint-cost'),
      ],
    };
    daemon = await startDaemon(scope, { server, files: FILES, top: TOP });
  });

  async function printed(...args) {
    const env = { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD };
    const { status, stdout, stderr } = await runAltod(['explain', ...args, '--state-dir', daemon.stateDir], { env });
    assert.equal(status, 0, stderr);
    return stdout;
  }
  const call = (input, user) =>
    daemon.restconf(
      'POST',
      '/restconf/operations/altod-console:explain',
      { 'altod-console:input': input },
      user && { authorization: basicLogin(user, 'reads') },
    );
  const refusal = async (...args) => (await call(...args)).json['ietf-restconf:errors'].error[0]['error-message'];
  const PAIR = { from: '192.0.2.7', to: '198.51.100.9' };

  it('shows the rows that count and those that do not, the route, and the override that diverts it', async () => {
    const text = await printed('192.0.2.7', 'ipv4:198.51.100.9');
    for (const part of [
      /net: PID ams, by the prefix 192.0.2.0\/24\n +from the source sites, sites.csv line 2 \(pid ams, note \ufffd\[2J\)/,
      /not 192.0.2.0\/28 from the source sites, sites.csv line 5: it has no "pid"/,
      /at the router ams of core/,
      /routers: PID ber.*\n.*routes.csv line 2.*leads to ber, by 10.0.0.1\/32 in core/,
      /not 192.0.2.0\/25 .*10.9.9.9.*leads to no router/,
      /routers: PID default.*\n +nothing assigns it/,
      /later: the resource has no data yet/,
      /costs, lookup: from ams to cph, by shortest-path on core\n +rc \(routingcost\): 50\n/,
      /ams +-\n +cph +50\n +override: the link between ber and ams is down \(new fibre\)/,
      /rc \(routingcost\): 111.195\n.*the rank of a distance depends.*\n +192.0.2.0\/24 is at 0, 0, by places.csv line 2/,
      /without overrides: ams -10-> ber -10-> cph/,
    ])
      assert.match(text, part);
  });

  it('takes PIDs, and gives the reason where there is no cost', async () => {
    const { endpoint, costs } = JSON.parse(await printed('ams', 'pid:dub', '--resource', 'costs', '--json'));
    const placement = {
      resource: 'net',
      pid: 'dub',
      'prefix-count': 1,
      attachment: [{ source: 'core', router: ['dub'] }],
    };
    assert.deepEqual(endpoint[1], { name: 'dub', kind: 'pid', placement: [placement] });
    assert.deepEqual(
      costs.map(({ cost }) => cost[0].reason),
      ['no route from "ams" to "dub"'],
    );
  });

  it('names the nearest match, or what is wrong with an address', async () => {
    assert.match(await refusal({ from: 'amss' }), /neither an address nor a PID; did you mean "ams"/);
    assert.match(await refusal({ from: 'ams', resource: 'cots' }), /did you mean "costs"/);
    assert.match(await refusal({ from: '192.0.02.1' }), /leading zero/);
  });

  it('shows nothing of a source, a resource or the overrides that the user may not read', async () => {
    const withoutSites = (await call(PAIR, 'no-sites')).text;
    assert.match(withoutSites, /"withheld".*"value": ?"50"/s);
    assert.doesNotMatch(withoutSites, /sites|192.0.2.0\/28/);
    assert.doesNotMatch((await call(PAIR, 'no-net')).text, /"resource":"(net|costs|lookup)"|sites/);
    assert.doesNotMatch(await refusal({ from: 'ams', resource: 'nett' }, 'no-net'), /did you mean/);
    const withoutOverrides = (await call(PAIR, 'no-overrides')).text;
    // A route shows the effect of the overrides, so it is withheld with them.
    assert.match(withoutOverrides, /"withheld".*"value": ?"50"/s);
    assert.doesNotMatch(withoutOverrides, /"hop"|override|fibre|usual/);
  });
});
