import assert from 'node:assert/strict';
import { planResources } from '../../dist/plan/resources.js';
import { silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { costType, listenHttp, resource, source, staticMap } from '../support/config.js';

const METRIC_NAME = 'altod-algorithm:metric-name';
const TYPES = [
  costType('num'),
  costType('twin'),
  costType('hops', 'hopcount'),
  costType('tput', 'tput'),
  costType('paths', 'ane-path'),
];
const TABLE = { 'from-source': { source: ['data'] } };
const ROUTED = { 'shortest-path': { source: 'data' } };
const VIEW = { 'from-dependency': {} };
const ON_NET = { dependency: ['net'] };
const OTHERS = [
  staticMap('net', {}),
  staticMap('alt', {}),
  resource('view', 'network-map', VIEW, { ...ON_NET, filtered: true }),
  resource('cdn', 'cdni', { 'from-source': { source: 'data' } }),
  resource('cdn-filter', 'cdni', { 'from-source': { source: 'data', filtered: true } }),
  resource('vectors', 'endpoint-cost', ROUTED, { ...ON_NET, 'cost-type-name': ['paths'] }),
];

const costMap = (more, algorithm = TABLE, id = 'x') =>
  resource(id, 'cost-map', algorithm, { ...ON_NET, 'cost-type-name': ['num'], ...more });
const filtered = (more, algorithm) => costMap({ filtered: true, ...more }, algorithm);
const calendar = more => ({
  'calendar-attributes': { 'cost-type-name': ['num'], 'time-interval-size': '60', 'number-of-intervals': 2, ...more },
});
const CYCLES = 'altod-algorithm:cycles';
const START = 'altod-algorithm:start-time';
const otherCalendar = (name, more) =>
  calendar({
    'altod-algorithm:other-calendar': [
      { 'cost-type-name': name, 'time-interval-size': '5', 'number-of-intervals': 3, ...more },
    ],
  });
const endpointProperties = (names, more, algorithm = VIEW) =>
  resource('x', 'endpoint-prop', algorithm, { 'prop-type': names, ...more });
const propertyMap = (domain, property, dependency, { id = 'x', source = ['data'] } = {}) =>
  resource(id, 'property-map', { 'from-source': { source, mapping: [{ domain, property }] } }, { dependency });
const update = (dependency, algorithm = { stream: {} }, id = 'x') => resource(id, 'update', algorithm, { dependency });
const meta = (key, bytes) => ({ meta: [{ 'meta-key': key, 'meta-value': Buffer.from(bytes).toString('base64') }] });

describe('planResources', () => {
  let engine;
  before(async () => (engine = await startYang({ yangDirs: [], log: silentLog, mayDownload: true })));
  after(() => engine.close());

  async function plan(resources, { types = [], ...more } = {}) {
    const server = {
      listen: listenHttp(8000),
      'cost-type': [...TYPES, ...types],
      'data-source': [source('data', 'file', { path: 'data.csv' })],
      resource: [...resources, ...OTHERS],
      ...more,
    };
    const config = await engine.validate({ 'ietf-alto:alto': { 'alto-server': server } });
    return planResources(await engine.withDefaults(config));
  }
  const planOf = async (...resources) => (await plan(resources)).resources.find(({ spec }) => spec.id === 'x');
  const refused = (promise, entry, message) =>
    assert.rejects(promise, { name: 'DataError', path: `/ietf-alto:alto/alto-server/${entry}`, message });

  it('plans nothing for an empty configuration', () => {
    assert.deepEqual(planResources({}).resources, []);
  });

  it('gives the offer and the algorithm, after the dependencies', async () => {
    const more = { 'cost-type-name': ['num', 'paths'], 'max-cost-types': 2, 'testable-cost-type-name': ['num'] };
    const hidden = { 'shortest-path': { source: 'data', 'hide-topology': true } };
    const { resources } = await plan([filtered({ ...more, ...calendar({ 'altod-algorithm:repeated': 7 }) }, hidden)]);
    const [first, { spec, algorithm }] = resources;
    assert.deepEqual(
      [first.spec.id, spec.networkMap, algorithm.name, algorithm.inputs.map(input => input.source)],
      ['net', 'net', 'shortest-path', ['data']],
    );
    assert.deepEqual(spec.offer, {
      types: [
        { name: 'num', mode: 'numerical', metric: 'routingcost' },
        { name: 'paths', mode: 'array', metric: 'ane-path' },
      ],
      constraints: false,
      maxCostTypes: 2,
      testableNames: ['num'],
      calendar: { costTypeNames: ['num'], intervalSeconds: 60, intervals: 2, repeated: 7 },
      hideTopology: true,
    });
  });

  it('reads a start time in any zone', async () => {
    const { spec } = await planOf(filtered(calendar({ [START]: '1970-01-05T00:00:00.000+02:00' })));
    assert.equal(spec.offer.calendar.startSeconds, 4 * 86_400 - 7200);
  });

  it('refuses a start time that does not exist', async () => {
    await planOf(filtered(calendar({ [START]: '2028-02-29T23:59:59Z' })));
    for (const time of ['2030-02-29T00:00:00Z', '2030-04-31T00:00:00Z', '2030-13-01T00:00:00Z', '2030-01-01T24:00:00Z'])
      await assert.rejects(planOf(filtered(calendar({ [START]: time }))), /a date and a time that exist/);
  });

  it('refuses two calendars for one column', async () => {
    const entry = filtered({ 'cost-type-name': ['num', 'ranks'], ...otherCalendar('ranks') });
    const types = [costType('ranks', 'routingcost', 'ordinal')];
    await refused(plan([entry], { types }), "resource[resource-id='x']", /both read the column routingcost/);
  });

  const DISTANCE = { 'geo-distance': { source: 'data' } };
  for (const [title, entry, kinds] of [
    ['a network map', resource('x', 'network-map', TABLE), ['prefix-table', 'topology']],
    ['costs from tables', costMap(), ['cost-table']],
    ['routed costs', costMap({}, ROUTED), ['topology']],
    ['distances between PIDs', costMap({}, DISTANCE), ['topology']],
    [
      'distances between addresses',
      resource('x', 'endpoint-cost', DISTANCE, { 'cost-type-name': ['num'] }),
      ['topology', 'prefix-table', 'property-table'],
    ],
    ['a property map', propertyMap('ipv4', ['.a']), ['property-table', 'prefix-table']],
    ['an advertisement', resource('x', 'cdni', { 'from-source': { source: 'data' } }), ['advertisement']],
  ]) {
    it(`declares the dataset kinds for ${title}, the preferred one first`, async () => {
      assert.deepEqual((await planOf(entry)).algorithm.inputs, [{ source: 'data', kinds }]);
    });
  }

  it('plans an update resource without an algorithm', async () => {
    assert.deepEqual(await planOf(update(['view'], { tips: { 'batch-interval': '0.25' } })), {
      spec: { id: 'x', roles: [], dependencies: ['view'], kind: 'update', protocol: 'tips', batchSeconds: 0.25 },
    });
  });

  it('fills the catalog', async () => {
    const context = parameters => ({ 'cost-context': { 'cost-source': 'sla', parameters } });
    const types = [
      {
        ...costType('p', 'delay-ow'),
        [METRIC_NAME]: 'delay-ow:p99.9',
        ...context({ 'altod-algorithm:link': 'https://sla.example' }),
      },
      {
        ...costType('q', 'altod-algorithm:private'),
        [METRIC_NAME]: 'priv:price',
        ...context({ 'altod-algorithm:json': '[1]' }),
      },
    ];
    const { catalog } = await plan([], { types, ...meta('__proto__', '"é"') });
    assert.deepEqual(catalog.costTypes.slice(-2), [
      {
        name: 'p',
        mode: 'numerical',
        metric: 'delay-ow:p99.9',
        context: { source: 'sla', parameters: { link: 'https://sla.example' } },
      },
      { name: 'q', mode: 'numerical', metric: 'priv:price', context: { source: 'sla', parameters: [1] } },
    ]);
    assert.deepEqual([Object.entries(catalog.meta), catalog.defaultNetworkMap], [[['__proto__', 'é']], 'net']);
  });

  it('chooses the default network map', async () => {
    const chosen = async (...flags) =>
      (await plan(flags.map((flag, at) => staticMap(`m${at}`, {}, { 'is-default': flag })))).catalog.defaultNetworkMap;
    assert.deepEqual([await chosen(false, true), await chosen(false)], ['m1', 'net']);
    await refused(chosen(true, true), "resource[resource-id='m1']", /"m0" is the default network map already/);
  });

  it('allows a second id for a full cost map only where update resources tell the two apart', async () => {
    const first = costMap({}, TABLE, 'first');
    const stream = update(['first'], { stream: {} }, 'stream');
    const taken = [
      `resource[resource-id='x']`,
      /"first" is the full cost map of numerical routingcost on "net" already/,
    ];
    assert.ok(await planOf(first, costMap(), stream));
    assert.ok(await planOf(first, costMap({ dependency: ['alt'] })));
    await refused(plan([first, costMap({ 'cost-type-name': ['twin'] })]), ...taken);
    await refused(plan([first, costMap({}, ROUTED), stream]), ...taken);
    await refused(plan([first, costMap(), update(['first', 'x'], { stream: {} }, 'both')]), ...taken);
  });

  it('names a cycle, and orders a long chain', async () => {
    const link = (id, next) => propertyMap('ipv4', ['.a'], next && [next], { id });
    await refused(plan([link('x', 'y'), link('y', 'x')]), "resource[resource-id='x']", /"x" needs "y" needs "x"/);
    const chain = Array.from({ length: 20_000 }, (_, at) => link(`r${at}`, at < 19_999 ? `r${at + 1}` : undefined));
    const { resources } = planResources({ 'ietf-alto:alto': { 'alto-server': { resource: chain } } });
    assert.deepEqual([resources[0].spec.id, resources.at(-1).spec.id], ['r19999', 'r0']);
  });

  for (const [title, entry] of Object.entries({
    'an endpoint cost between located addresses': resource(
      'x',
      'endpoint-cost',
      { 'geo-distance': { source: 'data' } },
      { 'cost-type-name': ['num'] },
    ),
    'PIDs of two maps beside a stored property': endpointProperties(
      ['net.pid', 'alt.pid', 'priv:a'],
      { dependency: ['net', 'alt'] },
      TABLE,
    ),
    'capabilities of addresses': propertyMap('ipv4', ['cdn.cdni-capabilities'], ['cdn'], { source: [] }),
    'a dependency that no property names': endpointProperties(['net.pid'], { dependency: ['net', 'alt'] }),
    'a source beside properties of dependencies alone': propertyMap('ipv4', ['net.pid'], ['net']),
    'a property under the id of its own map': propertyMap('net.pid', ['x.region'], ['net']),
    'a filtered advertisement that names its full one': resource(
      'x',
      'cdni',
      { 'from-source': { source: 'data', filtered: true } },
      { dependency: ['cdn'] },
    ),
    'an update resource that covers nothing yet': update(undefined),
    'path vectors among the dependencies of TIPS': update(['net', 'vectors'], { tips: {} }),
    'a private domain': propertyMap('.priv:rack', ['priv:a:b']),
  })) {
    it(`accepts ${title}`, async () => assert.ok(await planOf(entry)));
  }

  it('lets a stream cover TIPS, and no update resource cover another otherwise', async () => {
    const over = (outer, inner) =>
      plan([update(['inner'], { [outer]: {} }), update(['net'], { [inner]: {} }, 'inner')]);
    assert.ok(await over('stream', 'tips'));
    for (const pair of ['stream stream', 'tips stream', 'tips tips']) {
      await refused(over(...pair.split(' ')), "resource[resource-id='x']", /only a stream may cover one/);
    }
  });

  for (const [entry, message] of [
    [resource('x', 'ird', {}, { delegation: 'not a uri' }), /delegation must be a URI/],
    [resource('x', 'ird', {}, { delegation: '/more', ...ON_NET }), /a delegation has no dependency/],
    [staticMap('x', {}, ON_NET), /a full network map has no dependency/],
    [staticMap('x', {}, { filtered: true }), /is a view of a full one/],
    [resource('x', 'network-map', VIEW, ON_NET), /set filtered to true/],
    [resource('x', 'network-map', VIEW, { filtered: true }), /must name the network map to filter/],
    [resource('x', 'network-map', VIEW, { ...ON_NET, filtered: true, 'is-default': true }), /must be a full one/],
    [resource('x', 'network-map', { 'from-source': {} }), /needs at least one source/],
    [costMap({ dependency: undefined }), /must name the network map that defines/],
    [resource('x', 'endpoint-cost', TABLE, { 'cost-type-name': ['num'] }), /the network map that defines its PIDs/],
    [costMap({ dependency: ['view'] }), /is a filtered network map; name its full map, "net"/],
    [costMap({ dependency: ['net', 'alt'] }), /may name one network map/],
    [costMap({ dependency: ['net', 'cdn'] }), /"cdn" is not a network map/],
    [costMap({ 'cost-type-name': ['num', 'hops'] }), /cannot have several cost types/],
    [costMap({ 'cost-constraints': true }), /cannot have cost-constraints/],
    [costMap({ 'max-cost-types': 1 }), /cannot have max-cost-types/],
    [costMap({ 'testable-cost-type-name': ['num'] }), /cannot have testable cost types/],
    [costMap(calendar()), /cannot have a calendar/],
    [costMap({ 'cost-type-name': ['paths'] }, ROUTED), /cannot have path vectors/],
    [filtered({ 'cost-type-name': ['num', 'twin'] }), /are both numerical routingcost/],
    [filtered({ 'testable-cost-type-name': ['hops'] }), /"hops" is testable, but/],
    [filtered({ 'testable-cost-type-name': ['num'], 'cost-constraints': true }), /exclude each other/],
    [filtered(calendar({ 'cost-type-name': ['hops'] })), /"hops" has a calendar, but/],
    [filtered(calendar({ 'time-interval-size': '0' })), /must be above 0/],
    [filtered(calendar({ 'number-of-intervals': 100_001 })), /at most 100000 intervals/],
    [filtered(calendar({ [CYCLES]: 50_001 })), /at most 100000 intervals in all cycles/],
    [filtered(calendar({ [CYCLES]: 2, 'altod-algorithm:repeated': 1 })), /repeated follows from the table/],
    [filtered(calendar({ [CYCLES]: 2, 'time-interval-size': '0.3' })), /a whole number of seconds/],
    [filtered(calendar({ [START]: '2030-01-07T00:00:00.5Z' })), /start-time must be a valid time in whole seconds/],
    [filtered(calendar({ [START]: '2030-01-07T00:00:00Z', 'time-interval-size': '2000000000' })), /100 years/],
    [filtered(otherCalendar('num')), /"num" is in two calendars/],
    [filtered(otherCalendar('hops')), /"hops" has a calendar, but/],
    [filtered(otherCalendar('hops', { cycles: 2, repeated: 2 })), /the calendar of "hops": repeated follows/],
    [costMap({}, { 'shortest-path': { source: 'data', 'node-elements': true } }), /node-elements has no effect/],
    [
      costMap({}, { 'shortest-path': { source: 'data', 'ane-property': ['persistent-entity-id'] } }),
      /ane-property has no effect/,
    ],
    [filtered({ 'cost-type-name': ['paths'] }), /path vectors need shortest-path/],
    [filtered({ 'cost-type-name': ['paths'], 'cost-constraints': true }, ROUTED), /cost-constraints must be false/],
    [filtered({ 'cost-type-name': ['paths'], 'testable-cost-type-name': ['paths'] }, ROUTED), /is not testable/],
    [costMap({ filtered: true, 'cost-type-name': ['paths'] }, ROUTED, 'x'.repeat(57)), /at most 56 characters/],
    [costMap({}, { 'shortest-path': { source: 'data', 'hide-topology': true } }), /hide-topology has no effect/],
    [costMap({ 'cost-type-name': ['tput'] }, ROUTED), /shortest-path cannot give tput/],
    [costMap({ 'cost-type-name': ['hops'] }, { 'geo-distance': { source: 'data' } }), /kilometres fit/],
    [endpointProperties(['net.pid']), /needs "net" in dependency/],
    [endpointProperties(['pid']), /write RESOURCE\.pid/],
    [endpointProperties(['.a'], {}, TABLE), /needs a resource id before its dot/],
    [endpointProperties(['priv:'], {}, TABLE), /is not a name/],
    [endpointProperties(['priv:a']), /needs from-source/],
    [resource('x', 'property-map', TABLE), /at least one mapping/],
    [propertyMap('ipv4', ['.a'], undefined, { source: [] }), /"\.a" needs a source/],
    [propertyMap('ipv4', ['.a'], ['vectors']), /defines no entity or property/],
    [propertyMap('ipv4', ['a'.repeat(33)]), /the property "a+" is not a name/],
    [propertyMap('my:rack', ['.a']), /the domain "my:rack" is not a name/],
    [propertyMap('ane', ['.a']), /write \.ane/],
    [propertyMap('.pid', ['.a']), /the domain "\.pid" needs the network-map resource/],
    [propertyMap('cdn.pid', ['.a'], ['cdn']), /to be a resource of type network-map/],
    [propertyMap('net.pid', ['net.pid'], ['net']), /only addresses have a PID/],
    [propertyMap('net.ipv4', ['alt.pid'], ['net', 'alt']), /of another resource/],
    [propertyMap('net.pid', ['cdn.cdni-capabilities'], ['net', 'cdn']), /no footprint names them/],
    [propertyMap('ipv4', ['cdn-filter.cdni-capabilities'], ['cdn-filter']), /needs a full advertisement/],
    [propertyMap('x.ane', ['.a']), /is this resource's own: write \.ane/],
    [propertyMap('ipv4', ['x.pid']), /the property "x\.pid" needs the network-map resource/],
  ]) {
    it(`refuses: ${message.source}`, () =>
      refused(plan([entry]), `resource[resource-id='${entry['resource-id']}']`, message));
  }

  for (const [type, message] of [
    [costType('x', 'routingcost', 'array'), /go only with each other/],
    [costType('x', 'ane-path', 'numerical'), /ane-path go only with/],
    [costType('x', 'altod-algorithm:private'), /needs a metric-name/],
    [{ ...costType('x'), [METRIC_NAME]: 'priv:a' }, /needs the cost-metric altod-algorithm:private/],
    [{ ...costType('x'), [METRIC_NAME]: 'delay-ow:max' }, /is not a form of the cost-metric routingcost/],
    [{ ...costType('x'), 'cost-context': { 'cost-source': 'sla' } }, /routingcost can only be estimation/],
    [
      { ...costType('x'), 'cost-context': { 'cost-source': 'sla', parameters: { 'altod-algorithm:json': '{' } } },
      /the json of/,
    ],
  ]) {
    it(`refuses a cost type: ${message.source}`, () =>
      refused(plan([], { types: [type] }), "cost-type[cost-type-name='x']", message));
  }

  it('refuses meta that is not JSON, or that the directory has already', async () => {
    await refused(plan([], meta("it's", '{x')), `meta[meta-key="it's"]`, /meta-value, decoded from base64/);
    await refused(plan([], meta('a', [0x22, 0xff, 0x22])), "meta[meta-key='a']", /in UTF-8/);
    await refused(plan([], meta('cost-types', '{}')), "meta[meta-key='cost-types']", /altod itself writes/);
  });
});
