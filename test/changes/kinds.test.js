// The impact on the kinds of resource, and in the cases, that the random commits do not reach.
import assert from 'node:assert/strict';
import { impactBetween } from '../../dist/analysis/impact/impact.js';
import { summarize } from '../../dist/model/impact.js';
import { staticMap } from '../algorithms/support.js';

let versions = 0;
const ready = (id, data, spec) => ({ spec: { id, ...spec }, ready: true, version: String(++versions), data });
const snapshotOf = (...resources) => ({ resources: new Map(resources.map(each => [each.spec.id, each])) });
const net = ready('net', staticMap({ a: ['10.0.0.0/8'], b: ['10.1.0.0/16'] }));
const impactOn = async (before, after) => (await impactBetween(snapshotOf(net, before), snapshotOf(net, after)))[0];

/** Costs from the PID a to a and b, with two values for each calendar interval. */
function costs(byType, routes) {
  const slots = names => Int32Array.from(net.data.pids, pid => names.indexOf(pid));
  const grid = { rowOf: slots(['a']), columnOf: slots(['a', 'b']), rows: 1, columns: 2 };
  const matrixOf = values => ({ ...grid, intervals: values.length / 2, values: Float64Array.from(values) });
  const matrices = new Map(Object.entries(byType).map(([name, values]) => [name, matrixOf(values)]));
  const spec = { networkMap: 'net', offer: { types: [] } };
  return ready('costs', { kind: 'costs', tag: String(++versions), matrices, routes }, spec);
}

describe('the impact', () => {
  it('counts a pair once over all intervals and types, and as added only if it had no cost at all', async () => {
    const calendar = await impactOn(costs({ rc: [0, 1, 0, NaN] }), costs({ rc: [0, 2, 0, 5] }));
    assert.equal(summarize(calendar), '1 cost changed');
    assert.deepEqual(calendar.example[0], { src: 'a', dst: 'b', 'cost-type': 'rc', interval: 1, after: '5' });
    const newType = await impactOn(costs({ rc: [0, NaN] }), costs({ rc: [0, NaN], hops: [0, 1] }));
    assert.equal(summarize(newType), '1 cost added, 1 cost changed');
  });

  it('says that path vectors are not counted', async () => {
    const routes = arrival => ({ arrival: Int32Array.of(arrival) });
    assert.match(summarize(await impactOn(costs({}, routes(1)), costs({}, routes(2)))), /path vectors are not counted/);
    assert.equal(await impactOn(costs({}, routes(1)), costs({}, routes(1))), undefined);
  });

  it('puts the shortest prefix first', async () => {
    const map = pids => ready('map', staticMap(pids));
    const { example } = await impactOn(
      map({ a: ['10.0.0.0/24', '11.0.0.0/8'] }),
      map({ a: ['12.0.0.0/16'], b: ['10.0.0.0/24'] }),
    );
    assert.deepEqual(example, [
      { prefix: '11.0.0.0/8', before: 'a' },
      { prefix: '12.0.0.0/16', after: 'a' },
      { prefix: '10.0.0.0/24', before: 'a', after: 'b' },
    ]);
  });

  it('counts the capabilities of an advertisement', async () => {
    const objectOf = value => ({ 'capability-type': 'FCI.DeliveryProtocol', 'capability-value': value });
    const cdni = (...values) => ready('cdni', { kind: 'cdni', tag: values.join(), objects: values.map(objectOf) });
    assert.equal(summarize(await impactOn(cdni(1, 2), cdni(2, 3, 4))), '2 capabilities added, 1 capability removed');
  });

  it('counts the coordinates behind distances, and says so', async () => {
    const { prefixes, pids } = net.data;
    const at = latitude =>
      ready('geo', {
        kind: 'locations',
        tag: String(latitude),
        prefixes,
        latitudes: pids.map(pid => (pid === 'b' ? latitude : 0)),
        longitudes: pids.map(() => 0),
      });
    assert.match(summarize(await impactOn(at(1), at(2))), /^1 entity changed; its costs are computed on demand/);
  });

  it('tells of a resource that goes or fails, and of a new offer, but not of a first version', async () => {
    const notReady = { spec: net.spec, ready: false, version: '' };
    const notes = async (...both) => (await impactBetween(...both)).map(summarize);
    assert.deepEqual(await notes(snapshotOf(net), snapshotOf()), ['it is removed']);
    assert.match((await notes(snapshotOf(net), snapshotOf(notReady)))[0], /503/);
    assert.deepEqual(await notes(snapshotOf(), snapshotOf(net)), []);
    assert.deepEqual(await notes(snapshotOf(notReady), snapshotOf(net)), []);
    const ird = delegation => ready('other', undefined, { delegation });
    assert.match(summarize(await impactOn(ird('one'), ird('other'))), /what it offers in the directory differs/);
  });
});
