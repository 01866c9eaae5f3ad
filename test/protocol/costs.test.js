import assert from 'node:assert/strict';
import { locatorOf } from '../../dist/alto/services/costs/locator.js';
import { formatPrefix, truncate } from '../../dist/model/address.js';
import { lookUp as searchIndex } from '../../dist/model/prefix-index.js';
import { seeded } from '../support/random.js';
import {
  MISSING,
  TYPE,
  VALUE,
  costData,
  costResource,
  locationData,
  networkMap,
  offer,
  serve,
  wireType,
} from './snapshots.js';

const net = networkMap('net', { a: ['192.0.2.0/24'], b: ['198.51.100.0/24', '2001:db8::/32'], default: ['0.0.0.0/0'] });
const A = 'ipv4:192.0.2.1';
const B = 'ipv4:198.51.100.1';
const NOWHERE = 'ipv4:203.0.113.1';
const [routing, hops, tput] = ['routingcost', 'hopcount', 'tput'].map(metric => wireType(metric));
const METRICS = ['routingcost', 'hopcount', 'tput'];

describe('cost queries', () => {
  const data = costData(net, {
    routingcost: (src, dst) => ({ aa: 1, ab: 5.5, ba: 7 })[src + dst],
    hopcount: (src, dst) => ({ aa: 0, ab: 3, bb: 0 })[src + dst],
    tput: () => undefined,
  });
  const measured = offer(['tput'], { maxCostTypes: 2 });
  measured.types[0].context = { source: 'sla', parameters: { link: 'https://example.net/sla' } };
  const places = { '192.0.2.0/24': [0, 0], '198.51.100.0/24': [0, 1], '2001:db8::/32': [0, 90] };
  const distances = offer(['routingcost'], { constraints: true });
  distances.types.push({ name: 'rank', metric: 'routingcost', mode: 'ordinal' });
  const service = serve([
    net,
    costResource('plain', 'cost-map', offer(METRICS), data),
    costResource('single', 'cost-map', offer(METRICS, { constraints: true }), data),
    costResource('multi', 'cost-map', offer(METRICS, { maxCostTypes: 2, testableNames: ['hopcount'] }), data),
    costResource('lookup', 'endpoint-cost', offer(METRICS), data),
    costResource('measured', 'endpoint-cost', measured, data),
    { id: 'near', kind: 'endpoint-cost', offer: distances, data: locationData(places) },
  ]);
  const lookUp = (endpoints, id = 'lookup', more) =>
    service.post(id, { 'cost-type': routing, endpoints, ...more })['endpoint-cost-map'];

  it('names the type and the network map, and leaves out pairs without a cost', () => {
    assert.deepEqual(service.post('plain', { 'cost-type': routing, constraints: [], calendared: [true] }), {
      meta: { 'dependent-vtags': [service.get('net').meta.vtag], 'cost-type': routing },
      'cost-map': { a: { a: 1, b: 5.5 }, b: { a: 7 } },
    });
  });

  for (const [id, request, expected] of [
    ['plain', { 'cost-type': routing, pids: { srcs: ['b', 'b', 'default', 'c'], dsts: [] } }, { b: { a: 7 } }],
    ['plain', { 'cost-type': routing, pids: { srcs: [], dsts: ['c'] } }, {}],
    ['single', { 'cost-type': routing, constraints: [' gt\t1 ', 'le 0.55e1'] }, { a: { b: 5.5 } }],
    ['single', { 'cost-type': routing, constraints: ['ge 7', 'eq 7', 'lt 8'] }, { b: { a: 7 } }],
    [
      'multi',
      { 'multi-cost-types': [hops, routing], pids: { srcs: ['b'], dsts: [] } },
      { b: { a: [null, 7], b: [0, null] } },
    ],
    ['multi', { 'multi-cost-types': [tput], 'cost-type': {} }, {}],
    ['multi', { 'multi-cost-types': [routing, hops], constraints: ['[1] gt 0'] }, { a: { b: [5.5, 3] } }],
    [
      'multi',
      { 'cost-type': routing, 'testable-cost-types': [hops], 'or-constraints': [['eq 0'], ['gt 1', 'lt 4']] },
      { a: { a: 1, b: 5.5 } },
    ],
  ]) {
    it(`answers ${JSON.stringify(request)}`, () => assert.deepEqual(service.post(id, request)['cost-map'], expected));
  }

  const tested = more => ({ 'cost-type': hops, ...more });
  for (const [title, id, request, expected] of [
    ['no cost type', 'multi', {}, [MISSING, 'cost-type']],
    ['a metric that is no string', 'plain', { 'cost-type': wireType(1) }, [TYPE, 'cost-type/cost-metric']],
    [
      'a mode not on offer',
      'plain',
      { 'cost-type': wireType('tput', 'ordinal') },
      [VALUE, 'cost-type/cost-mode', 'ordinal'],
    ],
    ['a metric not on offer', 'plain', { 'cost-type': wireType('delay') }, [VALUE, 'cost-type/cost-metric', 'delay']],
    ['half a PID filter', 'plain', tested({ pids: { srcs: [] } }), [MISSING, 'pids/dsts']],
    ['constraints not on offer', 'plain', tested({ constraints: ['gt 1'] }), [VALUE, 'constraints', 'gt 1']],
    ['a target that is no number', 'single', tested({ constraints: ['gt 0x10'] }), [VALUE, 'constraints', 'gt 0x10']],
    [
      'an index without multi-cost',
      'single',
      tested({ constraints: ['[0] gt 1'] }),
      [VALUE, 'constraints', '[0] gt 1'],
    ],
    ['alternatives without multi-cost', 'single', tested({ 'or-constraints': [['gt 1']] }), [VALUE, 'or-constraints']],
    ['too many tests', 'single', tested({ constraints: Array(101).fill('gt 1') }), [VALUE, 'constraints']],
    ['multi-cost not on offer', 'single', { 'multi-cost-types': [hops] }, [VALUE, 'multi-cost-types']],
    ['too many types', 'multi', { 'multi-cost-types': [hops, hops, hops] }, [VALUE, 'multi-cost-types']],
    ['no types', 'multi', { 'multi-cost-types': [] }, [VALUE, 'multi-cost-types']],
    ['both forms of type', 'multi', tested({ 'multi-cost-types': [hops] }), [VALUE, 'cost-type', JSON.stringify(hops)]],
    ['an empty alternative', 'multi', tested({ 'or-constraints': [[]] }), [VALUE, 'or-constraints', '[]']],
    ['an index past the types', 'multi', tested({ constraints: ['[1] gt 1'] }), [VALUE, 'constraints', '[1] gt 1']],
    [
      'an untestable type',
      'multi',
      tested({ 'testable-cost-types': [tput] }),
      [VALUE, 'testable-cost-types', JSON.stringify(tput)],
    ],
    ['no endpoints at all', 'lookup', tested({ endpoints: {} }), [VALUE, 'endpoints', '{}']],
    [
      'a prefix as an endpoint',
      'lookup',
      tested({ endpoints: { srcs: [`${A}/24`] } }),
      [VALUE, 'endpoints/srcs', `${A}/24`],
    ],
    [
      'an address of the other family',
      'lookup',
      tested({ endpoints: { dsts: ['ipv4:::1'] } }),
      [VALUE, 'endpoints/dsts', 'ipv4:::1'],
    ],
  ]) {
    it(`refuses ${title}`, () => assert.deepEqual(service.errorOf(id, request), expected));
  }

  it('counts each cost of a pair against the limit', () => {
    const request = { 'multi-cost-types': [routing, hops] };
    assert.ok(service.post('multi', request, { maxAnswerItems: 8 }));
    assert.deepEqual(service.errorOf('multi', request, { maxAnswerItems: 7 }), [VALUE, 'pids']);
  });

  it('keeps the spelling of an endpoint, counts an address once, and lists every source', () => {
    const dsts = ['ipv6:2001:DB8:0::1', 'ipv6:2001:db8::1', 'ipv6:::1', NOWHERE];
    assert.deepEqual(lookUp({ srcs: [NOWHERE, A, A], dsts }), { [NOWHERE]: {}, [A]: { [dsts[0]]: 5.5 } });
  });

  it('finds the same longest match as a search of the whole index', () => {
    const random = seeded(4);
    const anyAddress = () => ({
      family: 'ipv4',
      words: [(random.below(64) * 2 ** 26 + random.below(2 ** random.below(27))) >>> 0],
      length: 32,
    });
    for (const size of [0, 1, 5, 40, 3000]) {
      const blocks = random.list(size, () => formatPrefix(truncate(anyAddress(), random.below(33))));
      const { prefixes } = locationData(Object.fromEntries(blocks.map(block => [block, [0, 0]])));
      for (const address of random.list(2000, anyAddress)) {
        assert.equal(locatorOf(prefixes).placeOf(address), searchIndex(prefixes, address));
      }
    }
  });

  it('uses the address of the client for a list that is left out', () => {
    assert.deepEqual(lookUp({ srcs: [B] }), { [B]: { [A]: 7 } });
    const request = { 'cost-type': routing, endpoints: { dsts: [B] } };
    assert.deepEqual(service.errorOf('lookup', request, { client: undefined }), [MISSING, 'endpoints/srcs']);
  });

  it('gives the context of a single type, and names several as the request did', () => {
    const metaFor = request => service.post('measured', { ...request, endpoints: { dsts: [B] } }).meta;
    const full = { ...tput, 'cost-context': { 'cost-source': 'sla', parameters: { link: 'https://example.net/sla' } } };
    assert.deepEqual(metaFor({ 'cost-type': tput }), { 'cost-type': full });
    assert.deepEqual(metaFor({ 'multi-cost-types': [tput, full] })['multi-cost-types'], [tput, full]);
    const own = [
      { ...tput, description: 'débit "max"', 'priv:id': [1] },
      { ...tput, 'cost-context': { 'cost-source': 'sla' } },
    ];
    assert.deepEqual(metaFor({ 'multi-cost-types': own })['multi-cost-types'], own);
  });

  it('measures between located addresses, and ranks within the request', () => {
    const dsts = ['ipv6:2001:db8::1', B, NOWHERE];
    assert.deepEqual(lookUp({ dsts }, 'near', { constraints: ['lt 200'] }), { [A]: { [B]: 111.195 } });
    const ordinal = { 'cost-type': wireType('routingcost', 'ordinal') };
    assert.deepEqual(lookUp({ dsts }, 'near', ordinal), { [A]: { [dsts[0]]: 2, [B]: 1 } });
  });

  it('sends a large answer in pieces, with the same content as its parts', () => {
    const many = Array.from({ length: 120 }, (_, at) => `ipv4:192.0.2.${at}`);
    const answer = service.answer('lookup', { 'cost-type': routing, endpoints: { srcs: many, dsts: many } });
    const pieces = [...answer.body()];
    const row = Object.fromEntries(many.map(dst => [dst, 1]));
    const value = {
      meta: { 'cost-type': routing },
      'endpoint-cost-map': Object.fromEntries(many.map(src => [src, row])),
    };
    assert.ok(pieces.length > 3);
    assert.deepEqual(JSON.parse(pieces.join('')), value);
    assert.deepEqual(answer.parts(), [{ mediaType: 'application/alto-endpointcost+json', value }]);
  });
});

describe('cost calendars', () => {
  const data = costData(
    net,
    { routingcost: (src, dst, at) => 10 + at, tput: (src, dst, at) => [4, undefined, 6][at] },
    3,
  );
  data.matrices.set('hopcount', costData(net, { hopcount: () => 2 }).matrices.get('hopcount'));
  const every = intervalSeconds => {
    const calendar = { costTypeNames: ['tput', 'hopcount'], intervalSeconds, intervals: 3, repeated: 4 };
    const offered = offer(METRICS, { maxCostTypes: 3, constraints: true, calendar });
    return serve([net, costResource('costs', 'cost-map', offered, data)]);
  };
  const service = every(3600);
  const pids = { srcs: ['a'], dsts: ['b'] };
  const now = Date.parse('2030-01-01T05:30:00Z');

  it('starts at the start of the cycle, and leaves a type without a calendar at its present value', () => {
    const request = { 'multi-cost-types': [tput, routing, hops], calendared: [true, true, true], pids };
    const answer = service.post('costs', { ...request, constraints: ['gt 1000'] }, { now });
    assert.deepEqual(answer['cost-map'], { a: { b: [[4, null, 6], 12, [2, 2, 2]] } });
    assert.deepEqual(answer.meta['calendar-response-attributes'], [
      {
        'cost-type-names': ['tput', 'hopcount'],
        'calendar-start-time': 'Tue, 01 Jan 2030 03:00:00 GMT',
        'time-interval-size': 3600,
        'number-of-intervals': 3,
        repeated: 4,
      },
    ]);
  });

  it('gives a plain client the present value, and says until when it holds', () => {
    const request = { 'cost-type': tput, constraints: ['gt 0'], pids };
    const { expires } = service.answer('costs', request, { now });
    assert.equal(expires, Date.parse('2030-01-01T06:00:00Z'));
    const [before, after] = [expires - 1, expires].map(time => service.post('costs', request, { now: time }));
    assert.deepEqual([before['cost-map'], after['cost-map']], [{ a: { b: 6 } }, { a: { b: 4 } }]);
    assert.deepEqual(Object.keys(before.meta), ['dependent-vtags', 'cost-type']);
  });

  it('gives a start from which a client finds the right interval, even when that is a fraction of a second', () => {
    const fast = every(0.1);
    for (let time = now; time < now + 7000; time += 50) {
      const ask = calendared =>
        fast.post('costs', { 'cost-type': tput, calendared: [calendared], pids }, { now: time });
      const [attributes] = ask(true).meta['calendar-response-attributes'];
      const elapsed = Math.floor((time - Date.parse(attributes['calendar-start-time'])) / 100);
      assert.equal(ask(true)['cost-map'].a.b[elapsed % 3], ask(false)['cost-map'].a?.b ?? null);
      assert.equal(attributes.repeated - Math.floor(elapsed / 3), 4);
    }
  });

  it('refuses flags that do not match the types', () => {
    assert.deepEqual(service.errorOf('costs', { 'cost-type': tput, calendared: [] }), [VALUE, 'calendared', '[]']);
    assert.deepEqual(service.errorOf('costs', { 'cost-type': tput, calendared: [1] }), [VALUE, 'calendared', '1']);
    assert.deepEqual(service.errorOf('costs', { 'cost-type': tput, calendared: true }), [TYPE, 'calendared']);
  });
});
