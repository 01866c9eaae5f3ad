// Calendars and path vectors in a running daemon, as subscribers and operators see them.
import assert from 'node:assert/strict';
import { merge } from '../listener/support.js';
import { suiteScope, testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { openView, subscribe } from './clients.js';

const typeOf = (metric, mode = 'numerical') => ({ 'cost-mode': mode, 'cost-metric': metric });
const endpoints = { srcs: ['ipv4:10.1.0.1'], dsts: ['ipv4:10.3.0.1'] };
const costIn = copy => copy['endpoint-cost-map'][endpoints.srcs[0]][endpoints.dsts[0]];
const PATH = {
  'resource-id': 'paths',
  input: { 'cost-type': typeOf('ane-path', 'array'), endpoints, 'ane-property-names': ['persistent-entity-id'] },
};

const FILES = {
  'core.graphml': `<graphml><graph edgedefault="undirected">
    <node id="x"><data key="prefixes">10.1.0.0/16</data><data key="pid">west</data></node>
    <node id="y"><data key="prefixes">10.2.0.0/16</data><data key="pid">west</data></node>
    <node id="z"><data key="prefixes">10.3.0.0/16 fd00::/32</data></node>
    <edge source="x" target="y"><data key="metric">1</data><data key="persistent-entity-id">sites.ane:one</data></edge>
    <edge source="y" target="z"><data key="metric">1</data><data key="persistent-entity-id">later.ane:two</data></edge>
  </graph></graphml>`,
  'sites.csv': 'entity,.cpu\n.ane:one,4\n',
  'slow.csv': 'src,dst,interval,routingcost\nwest,z,0,10\nwest,z,1,11\nwest,z,2,12\nwest,z,3,13\n',
  'quick.csv': 'src,dst,interval,tput\nwest,z,0,20\nwest,z,1,21\n',
};
const sitesAs = id =>
  resource(id, 'property-map', {
    'from-source': { source: ['sites'], mapping: [{ domain: '.ane', property: ['.cpu'] }] },
  });

describe('calendars and path vectors in a daemon', () => {
  const suite = suiteScope();
  const scope = testScope();
  let daemon;
  before(async () => {
    const calendars = {
      'cost-type-name': ['routing'],
      'time-interval-size': '86400',
      'number-of-intervals': 2,
      'altod-algorithm:cycles': 2,
      'altod-algorithm:start-time': new Date(1000 * Math.floor(Date.now() / 1000 + 3600)).toISOString(),
      'altod-algorithm:other-calendar': [
        { 'cost-type-name': 'tput', 'time-interval-size': '1', 'number-of-intervals': 1, cycles: 2 },
      ],
    };
    const onNet = (names, more) => ({ dependency: ['net'], 'cost-type-name': names, ...more });
    daemon = await startDaemon(suite, {
      files: FILES,
      server: {
        'cost-type': [costType('routing'), costType('tput', 'tput'), costType('path', 'ane-path')],
        'data-source': Object.keys(FILES).map(path => source(path.split('.')[0], 'file', { path })),
        resource: [
          resource('net', 'network-map', { 'from-source': { source: ['core'] } }),
          sitesAs('sites'),
          resource(
            'paths',
            'endpoint-cost',
            { 'shortest-path': { source: 'core' } },
            onNet(['path'], { 'altod-algorithm:same-family': true }),
          ),
          resource(
            'timed',
            'endpoint-cost',
            { 'from-source': { source: ['slow', 'quick'] } },
            onNet(['routing', 'tput'], { 'calendar-attributes': calendars }),
          ),
          resource('updates', 'update', { stream: {} }, { dependency: ['paths', 'timed', 'sites'] }),
          resource('tips', 'update', { tips: {} }, { dependency: ['timed'] }),
        ],
      },
    });
  });

  async function explain(id, to) {
    const input = { from: '10.1.0.1', to, resource: id };
    const { json } = await daemon.restconf('POST', '/restconf/operations/altod-console:explain', {
      'altod-console:input': input,
    });
    return json['altod-console:output'].costs[0].cost;
  }

  it('sends each new cycle of a further calendar, by stream and by TIPS', async () => {
    const wanted = { 'resource-id': 'timed', input: { 'cost-type': typeOf('tput'), calendared: [true], endpoints } };
    const client = await subscribe(scope, daemon, { wanted });
    const view = await openView(daemon, wanted);
    const seen = new Set();
    await until(async () => {
      await view.catchUp();
      for (const [name, copy] of Object.entries({ stream: client.copies.wanted, tips: view.copy })) {
        const second = Date.parse(copy.meta['calendar-response-attributes'][0]['calendar-start-time']) / 1000;
        seen.add(`${name} ${second % 2} ${costIn(copy)}`);
      }
      assert.deepEqual([...seen].sort(), ['stream 0 20', 'stream 1 21', 'tips 0 20', 'tips 1 21']);
    });
  });

  it('explains each cost by the interval of its own calendar', async () => {
    const [slow, quick] = await explain('timed', '10.3.0.1');
    assert.deepEqual([slow.value, slow.interval, slow.intervals, slow.location], ['13', 3, 4, 'slow.csv line 5']);
    assert.deepEqual([quick.value, quick['row-value'], quick.intervals], [`2${quick.interval}`, quick.value, 2]);
  });

  it('explains a path that leaves the route of its PIDs, and a pair of two families', async () => {
    assert.match((await explain('paths', '10.3.0.1'))[0].note, /between the nodes that hold the addresses/);
    assert.match((await explain('paths', 'fd00::1'))[0].reason, /same-family/);
  });

  it('refuses a substream id that leaves no room for the name of a part', async () => {
    const long = 'x'.repeat(57);
    const client = await subscribe(scope, daemon, {
      [long.slice(1)]: PATH,
      ['y'.repeat(64)]: { 'resource-id': 'sites' },
    });
    for (const { status, json } of [
      await daemon.alto('updates', { add: { [long]: PATH } }),
      await client.control({ add: { [long]: PATH } }),
    ])
      assert.deepEqual([status, json.meta.field, json.meta.value], [400, 'add', long]);
  });

  it('follows the property maps that only links name, and warns while one is missing', async () => {
    const client = await subscribe(scope, daemon, { path: PATH, sites: { 'resource-id': 'sites' } });
    const part = () => Object.values(client.copies.path)[1];
    const ids = () => Object.values(part()['property-map']).flatMap(Object.values).sort();
    const state = async () => (await daemon.restconf('GET', `${ALTO_SERVER}/resource=paths`)).text;
    assert.deepEqual(ids(), ['sites.ane:one']);
    assert.match(await state(), /later\.ane:two.* are not served, because there is no property map/);

    const { tag } = client.copies.sites.meta.vtag;
    client.events.length = 0;
    daemon.write('sites.csv', 'entity,.cpu\n.ane:one,8\n');
    await until(() => assert.notEqual(part().meta['dependent-vtags'][1].tag, tag));
    assert.deepEqual(part().meta['dependent-vtags'][1], client.copies.sites.meta.vtag);
    assert.deepEqual(
      client.events.map(({ id }) => id),
      ['sites', 'path'],
    );

    await merge(daemon, { resource: [sitesAs('later')] });
    await until(() => assert.deepEqual(ids(), ['later.ane:two', 'sites.ane:one']));
    assert.doesNotMatch(await state(), /not served/);
  });
});
