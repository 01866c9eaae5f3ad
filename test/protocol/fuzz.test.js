import assert from 'node:assert/strict';
import { AltoError, renderError } from '../../dist/alto/errors.js';
import { seeded } from '../support/random.js';
import {
  cdni,
  costData,
  costResource,
  networkMap,
  offer,
  propertyData,
  propertyMap,
  routeTable,
  serve,
  textOf,
  wireType,
} from './snapshots.js';

describe('damaged requests', () => {
  const net = networkMap('net', { a: ['192.0.2.0/24'], b: ['2001:db8::/32'], default: ['0.0.0.0/0'] });
  const data = {
    ...costData(net, { tput: () => 1.5 }),
    routes: routeTable(net, [{ from: 'a', to: 'b', bandwidth: 9 }]),
  };
  const calendar = { costTypeNames: ['tput', 'ane-path'], intervalSeconds: 60, intervals: 2, repeated: 1 };
  const extended = { maxCostTypes: 2, testableNames: ['tput'], calendar, hideTopology: true };
  const table = { 'ipv4:192.0.2.0/25': { '.p': 1 }, 'net.pid:a': { '.p': 'x' } };
  const capability = { 'capability-type': 'FCI.Metadata', 'capability-value': { metadata: ['MI.Source'] } };
  const service = serve([
    net,
    { ...net, id: 'pids', filtered: true, dependencies: ['net'] },
    costResource('costs', 'cost-map', offer(['tput'], extended), data),
    costResource('paths', 'endpoint-cost', offer(['tput', 'ane-path'], extended), data),
    {
      id: 'props',
      kind: 'endpoint-prop',
      properties: ['net.pid', '.p'],
      dependencies: ['net'],
      data: propertyData(table),
    },
    propertyMap('entities', { ipv4: ['.p', 'net.pid'], ipv6: ['net.pid'], 'net.pid': ['.p'], 'priv:x': ['.p'] }, table),
    cdni('offers', [capability, { ...capability, 'capability-type': 'x' }], { filtered: true }),
  ]);
  const [tput, vector] = ['tput', 'ane-path'].map(metric => wireType(metric));
  const addresses = ['ipv4:192.0.2.1', 'ipv6:2001:db8::1'];
  const REQUESTS = {
    pids: { pids: ['a'], 'address-types': ['ipv4'] },
    costs: { 'cost-type': tput, constraints: ['[0] gt 1'], calendared: [false], pids: { srcs: ['a'], dsts: [] } },
    paths: {
      'multi-cost-types': [vector, tput],
      'testable-cost-types': [tput],
      'or-constraints': [['le 5', 'ge 1.5e0']],
      calendared: [false, false],
      'ane-property-names': ['max-reservable-bandwidth'],
      endpoints: { srcs: addresses, dsts: addresses },
    },
    props: { properties: ['net.pid', '.p'], endpoints: addresses },
    entities: { entities: [...addresses, 'ipv4:192.0.2.0/24', 'net.pid:a', 'priv:x:y'], properties: ['.p'] },
    offers: { 'cdni-capabilities': [capability, { ...capability, 'capability-type': 'x' }] },
  };
  const ODD = [
    null,
    true,
    0,
    -1e308,
    '',
    '__proto__',
    '"\\\n\ud800',
    [],
    [[]],
    {},
    { ['__proto__']: null },
    tput,
    vector,
  ];

  function damage(random, value) {
    if (typeof value === 'string' && random.chance(0.7)) return random.mutate(value).toString();
    const entries = typeof value === 'object' && value !== null ? Object.entries(value) : [];
    if (entries.length === 0 || random.chance(0.1)) return random.pick(ODD);
    const at = random.below(entries.length);
    const kind = random.below(8);
    if (kind === 0) entries.splice(at, 1);
    else if (kind === 1) entries.push(random.pick(Object.entries(random.pick(Object.values(REQUESTS)))));
    else entries[at] = [entries[at][0], damage(random, entries[at][1])];
    return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  }

  for (const [id, request] of Object.entries(REQUESTS)) {
    it(`to "${id}" get valid JSON or an ALTO error`, () => {
      const random = seeded(id.length);
      const outcomes = new Set();
      for (let round = 0; round < 2500; round++) {
        const input = random.list(1 + random.below(3), () => damage).reduce(value => damage(random, value), request);
        let answer;
        try {
          answer = service.answer(id, input);
        } catch (error) {
          assert.ok(error instanceof AltoError, `${JSON.stringify(input)}: ${error.stack}`);
          outcomes.add(JSON.parse(renderError(error)).meta.code);
          continue;
        }
        for (const { value } of answer.parts()) assert.ok(value.meta && textOf(answer).length > 0);
        outcomes.add('answered');
      }
      assert.equal(outcomes.size, 5, 'each error code and an answer turn up');
    });
  }
});
