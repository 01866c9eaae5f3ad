import assert from 'node:assert/strict';
import { nearestKm, pointTreeOf } from '../../dist/algorithms/costs/nearest-points.js';
import { parseAddress } from '../../dist/model/address.js';
import { greatCircleKm } from '../../dist/model/metrics.js';
import { lookUp } from '../../dist/model/prefix-index.js';
import { seeded } from '../support/random.js';
import { costs, costsOf, csv, staticMap, topology } from './support.js';

const locate = (table, more) =>
  costs('geo-distance', ['routingcost'], undefined, [table], { kind: 'endpoint-cost', ...more });

function pointOf({ prefixes, latitudes, longitudes }, address) {
  const at = lookUp(prefixes, parseAddress(address));
  return at < 0 ? undefined : [latitudes[at], longitudes[at]];
}

describe('geo-distance', () => {
  const net = staticMap({ a: [], b: ['192.0.2.0/24'], c: [] });

  it('measures between the nearest nodes of two PIDs, and leaves out a PID without coordinates', () => {
    const at = (longitude, ...prefixes) => ({ latitude: 0, longitude, prefixes });
    const graph = topology({ a: at(0), far: at(90, '192.0.2.0/25'), near: at(-1, '192.0.2.128/25'), c: {} });
    const found = costsOf(costs('geo-distance', ['routingcost'], net, [graph]), net);
    assert.deepEqual(found, { 'a a': 0, 'a b': 111.195, 'b a': 111.195, 'b b': 0 });
  });

  it('finds the distance that trying every pair finds', () => {
    const random = seeded(13);
    const around = (latitude, longitude, spread) => () => ({
      latitude: Math.max(-90, Math.min(90, latitude + spread * (random.fraction() - 0.5))),
      longitude: longitude + spread * (random.fraction() - 0.5),
    });
    const onGrid = () => ({ latitude: 30 * random.below(7) - 90, longitude: 45 * random.below(17) - 360 });
    const shapes = [
      around(0, 0, 360),
      around(0, 180, 5),
      around(0, -180, 5),
      around(0, 0, 0.01),
      around(90, 0, 9),
      onGrid,
    ];
    for (let round = 0; round < 300; round++) {
      const [one, other] = random.list(2, () => random.list(1 + random.below(80), random.pick(shapes)));
      const all = one.flatMap(a => other.map(b => greatCircleKm(a.latitude, a.longitude, b.latitude, b.longitude)));
      assert.equal(nearestKm(pointTreeOf(one), pointTreeOf(other)), Math.min(...all));
    }
  });

  it('says what is missing', async () => {
    assert.throws(() => costs('geo-distance', ['routingcost'], net, [topology({ a: {} })]), /Latitude and a Longitude/);
    assert.throws(() => locate(topology({ a: {} })), /need a network map in dependency/);
    const table = await csv('prefix,latitude', '192.0.2.0/24,1');
    assert.throws(() => locate(table), /no column "longitude"/);
    assert.throws(() => costs('geo-distance', ['routingcost'], net, [table]), /this algorithm reads a topology/);
  });

  it('locates addresses by a table, and have a tag that ignores the order of rows', async () => {
    const rows = ['192.0.2.0/24;48,5;2', '192.0.2.0/25;;', '2001:db8::/32;-1;-179.5', '192.0.2.0/24;48.5;2'];
    const data = locate(await csv('prefix;Latitude;Longitude', ...rows));
    const points = ['192.0.2.1', '2001:db8::1', '198.51.100.1'].map(address => pointOf(data, address));
    assert.deepEqual(points, [[48.5, 2], [-1, -179.5], undefined]);
    assert.equal(locate(await csv('prefix;Latitude;Longitude', ...rows.toReversed())).tag, data.tag);
    const entities = await csv('entity,.latitude,.longitude', 'ipv4:192.0.2.1,3,4', 'net.pid:a,5,6');
    assert.deepEqual(pointOf(locate(entities), '192.0.2.1'), [3, 4]);
  });

  it('refuses bad and contradictory coordinates, or skips them', async () => {
    const bad = await csv('prefix,latitude,longitude', '192.0.2.0/24,91,0');
    assert.throws(() => locate(bad), /line 2: the latitude "91" is not a number from -90 to 90/);
    assert.equal(pointOf(locate(bad, { skipInvalid: true }), '192.0.2.1'), undefined);
    const twice = await csv('prefix,latitude,longitude', '192.0.2.0/24,1,0', '192.0.2.0/24,2,0');
    assert.throws(() => locate(twice), /line 3: 192\.0\.2\.0\/24 has other coordinates than in table\.csv line 2/);
  });
});
