import assert from 'node:assert/strict';
import { join } from 'node:path';
import { isEmpty } from '../../dist/analysis/warnings.js';
import { checkFile } from '../../dist/daemon/check.js';
import { silentLog } from '../../dist/support/log.js';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, source, staticMap } from '../support/config.js';

const SITES = { north: ['192.0.2.0/24'], south: ['198.51.100.0/24'] };
const point = degrees => `<data key="lat">${degrees}</data><data key="lon">${degrees}</data>`;
const graph = edges => `<graphml><key id="m" for="edge" attr.name="metric"/>
  <key id="lat" for="node" attr.name="Latitude"/><key id="lon" for="node" attr.name="Longitude"/>
  <graph edgedefault="undirected"><node id="north">${point(50)}</node><node id="south"/><node id="harbour"/>${edges}</graph>
  </graphml>`;
const edge = (target, data = '') => `<edge source="north" target="${target}">${data}</edge>`;
const FILES = {
  'core.graphml': graph(edge('south', '<data key="m">1</data>') + edge('harbour')),
  'drawing.graphml': graph(edge('south')),
  'islands.graphml': graph(''),
  'sites.csv': 'prefix,pid,city,customer\n192.0.2.0/24,north,Oslo,a\n',
  'blank.csv': 'prefix,pid,city,latitude,longitude\n192.0.2.0/24,,,,\n',
  'strangers.csv': 'src,dst,routingcost\neast,west,1\n',
  'offers.json': JSON.stringify({ 'cdni-advertisement': { 'capabilities-with-footprints': [] } }),
};

const from = id => ({ 'from-source': { source: [id] } });
const routed = id => ({ 'shortest-path': { source: id } });
const derived = { 'from-dependency': {} };
const costs = (id, map, algorithm, { type = 'rc', kind = 'cost-map', ...more } = {}) =>
  resource(id, kind, algorithm, {
    ...(map && { dependency: [map] }),
    ...(kind === 'cost-map' && { filtered: true }),
    'cost-type-name': [type],
    ...more,
  });
const view = (id, map, roles) => resource(id, 'network-map', derived, { dependency: [map], filtered: true, roles });
const lookup = (id, algorithm, property, more) =>
  resource(id, 'endpoint-prop', algorithm, { 'prop-type': [property], ...more });
const propertyMap = (id, sources, domain, property, more) =>
  resource(
    id,
    'property-map',
    { 'from-source': { source: sources, mapping: [{ domain, property: [property] }] } },
    more,
  );

describe('the warnings of resources', () => {
  const scope = suiteScope();

  /** Builds the resources, and gives them by id. */
  async function build(...resources) {
    const server = {
      listen: listenHttp(0),
      role: [{ 'role-name': 'staff' }, { 'role-name': 'partner' }],
      'cost-type': [
        costType('rc'),
        costType('hops', 'hopcount'),
        costType('ranks', 'routingcost', 'ordinal'),
        costType('paths', 'ane-path'),
      ],
      'data-source': Object.keys(FILES).map(path => source(path.split('.')[0], 'file', { path })),
      resource: resources,
    };
    const dataDir = scratchDir(scope, { ...FILES, 'config.json': { 'ietf-alto:alto': { 'alto-server': server } } });
    const { snapshot } = await checkFile(join(dataDir, 'config.json'), { dataDir, yangDirs: [] }, silentLog);
    return snapshot.resources;
  }

  /** What `describe` makes of the warnings of one cause, for each resource that has any. */
  function warned(resources, wanted, describe = ({ message }) => message) {
    const entries = [...resources].map(([id, { warnings = [] }]) => [
      id,
      warnings.filter(({ cause }) => cause === wanted).map(describe),
    ]);
    return Object.fromEntries(entries.filter(([, found]) => found.length > 0));
  }

  it('tell of each kind of empty resource, but not of an advertisement or of derived data', async () => {
    const resources = await build(
      staticMap('net', SITES),
      staticMap('only-default', { world: ['0.0.0.0/0'] }),
      resource('no-prefixes', 'network-map', from('blank')),
      view('view', 'no-prefixes'),
      lookup('pids', derived, 'no-prefixes.pid', { dependency: ['no-prefixes'] }),
      lookup('no-cities', from('blank'), 'priv:city'),
      lookup('cities', from('sites'), 'priv:city'),
      costs('no-costs', 'net', from('strangers')),
      costs('no-paths', 'only-default', routed('core'), { type: 'paths' }),
      costs('paths', 'net', routed('core'), { type: 'paths' }),
      costs('no-places', undefined, { 'geo-distance': { source: 'blank' } }, { kind: 'endpoint-cost' }),
      resource('offers', 'cdni', { 'from-source': { source: 'offers' } }),
    );
    const empty = ['no-prefixes', 'no-cities', 'no-costs', 'no-paths', 'no-places'];
    assert.deepEqual(Object.keys(warned(resources, 'empty')), empty);
    assert.deepEqual(
      [...resources.keys()].filter(id => isEmpty(resources.get(id))),
      empty,
    );
  });

  it('name the PIDs that have no place, but not the default one', async () => {
    const many = Array.from({ length: 12 }, (_, at) => [`site-${10 + at}`, [`10.${at}.0.0/16`]]);
    const resources = await build(
      staticMap('net', SITES),
      staticMap('typo', { ...SITES, harbor: ['203.0.113.0/24'], nort: ['10.0.0.0/8'] }),
      staticMap('wide', Object.fromEntries(many)),
      costs('fine', 'net', routed('core')),
      costs('near', 'typo', routed('core'), { type: 'paths' }),
      costs('far', 'wide', routed('core')),
      costs('km', 'net', { 'geo-distance': { source: 'core' } }),
    );
    const { near, far, km, ...others } = warned(resources, 'unplaced-pids');
    // The node "north" has a PID of its own, so it is no hint for "nort".
    assert.deepEqual(near, [
      '2 PIDs sit at no node of the source "core", so they have no costs: "harbor" (did you mean the node "harbour"?), "nort"',
    ]);
    assert.match(far[0], /^12 PIDs .*"site-19" and 2 more$/);
    assert.match(km[0], /^1 PID sits only at nodes without coordinates .*: "south"$/);
    assert.deepEqual(others, {});
    const [{ resources: named, sources }] = resources.get('near').warnings;
    assert.deepEqual([named, sources], [['typo'], ['core']]);
  });

  it('tell of a topology without metrics or without links', async () => {
    const resources = await build(
      staticMap('net', SITES),
      costs('some-metrics', 'net', routed('core')),
      costs('no-metrics', 'net', routed('drawing')),
      costs('hops', 'net', routed('drawing'), { type: 'hops' }),
      costs('no-links', 'net', routed('islands')),
    );
    assert.deepEqual(warned(resources, 'links'), {
      'no-metrics': [
        'no link of the source "drawing" has a metric, so each counts as 1 and routes take the fewest hops',
      ],
      'no-links': ['the source "islands" has no link, so no route leaves a node'],
    });
  });

  const exposed = resources => warned(resources, 'exposure', warning => warning.resources[0]);
  const staff = { roles: ['staff'] };

  it('tell of protected data that a dependent resource shows', async () => {
    const onNet = { dependency: ['net'] };
    const resources = await build(
      staticMap('net', SITES, staff),
      resource('offers', 'cdni', { 'from-source': { source: 'offers' } }, staff),
      view('view', 'net'),
      view('wider', 'net', ['staff', 'partner']),
      view('same', 'net', ['staff']),
      lookup('pids', derived, 'net.pid', onNet),
      propertyMap('blocks', [], 'ipv4', 'net.pid', onNet),
      propertyMap('of-pids', ['sites'], 'net.pid', '.city', onNet),
      propertyMap('reach', [], 'ipv4', 'offers.cdni-capabilities', { dependency: ['offers'] }),
      costs('costs', 'net', routed('core'), { roles: ['partner'] }),
      costs('endpoints', 'net', routed('drawing'), { kind: 'endpoint-cost' }),
      resource('updates', 'update', { stream: {} }, onNet),
      staticMap('open', SITES),
      view('locked', 'open', ['staff']),
    );
    const ofNet = ['view', 'wider', 'pids', 'blocks', 'of-pids', 'costs'].map(id => [id, ['net']]);
    assert.deepEqual(exposed(resources), { ...Object.fromEntries(ofNet), reach: ['offers'], open: ['locked'] });
  });

  it('tell of protected data that an open resource takes from the same source', async () => {
    const resources = await build(
      staticMap('net', SITES),
      resource('inner', 'network-map', from('sites'), staff),
      resource('copy', 'network-map', from('sites')),
      resource('for-partner', 'network-map', from('sites'), { roles: ['partner'] }),
      lookup('customers', from('sites'), 'priv:customer', staff),
      lookup('leak', from('sites'), 'priv:Customer'),
      lookup('cities', from('sites'), 'priv:city'),
      propertyMap('blocks', ['sites'], 'ipv4', '.city'),
      costs('costs', 'net', routed('core'), staff),
      costs('endpoints', 'net', routed('core'), { kind: 'endpoint-cost' }),
      costs('ranks', 'net', routed('core'), { type: 'ranks' }),
      costs('elsewhere', 'net', routed('drawing')),
    );
    const maps = ['inner', 'for-partner'];
    assert.deepEqual(exposed(resources), { copy: maps, leak: ['customers'], blocks: maps, endpoints: ['costs'] });
  });
});
