import assert from 'node:assert/strict';
import { layOut } from '../../dist/console/browser/topology/layout.js';
import { seeded } from '../support/random.js';

const at = (latitude, longitude) => ({ label: '', latitude: String(latitude), longitude: String(longitude) });
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

describe('the layout of a topology', () => {
  it('has north up and east right, also across the Pacific', () => {
    const {
      points: [tokyo, seattle],
      isMap,
    } = layOut({ node: [at(36, 140), at(48, -122)] });
    assert.ok(isMap && tokyo[0] < seattle[0] && tokyo[1] > seattle[1]);
  });

  it('puts a node without coordinates between its neighbours', () => {
    const link = [
      { from: 0, to: 2 },
      { from: 1, to: 2 },
    ];
    assert.equal(layOut({ node: [at(0, 0), at(0, 10), { label: '' }], link }).points[2][0], 5);
  });

  it('untangles a ring', () => {
    const order = Array.from({ length: 24 }, (_, step) => (7 * step) % 24);
    const link = order.map((from, step) => ({ from, to: order[(step + 1) % 24] }));
    const { points } = layOut({ node: order.map(() => ({ label: '' })), link });
    for (const { from, to } of link) assert.ok(distance(points[from], points[to]) < 1.5);
    assert.ok(distance(points[order[0]], points[order[12]]) > 6);
  });

  it('gives each node of any topology a place of its own', () => {
    const random = seeded(3);
    for (let round = 0; round < 100; round++) {
      const share = random.fraction();
      const node = random.list(random.below(12), () =>
        random.chance(share) ? at(random.below(2), random.below(2)) : { label: '' },
      );
      const link = random.list(random.below(node.length * 2), () => ({
        from: random.below(node.length),
        to: random.below(node.length),
      }));
      const { points } = layOut({ node, link: link.filter(({ from, to }) => from !== to) });
      assert.ok(points.flat().every(Number.isFinite));
      assert.equal(new Set(points.map(String)).size, node.length);
    }
  });
});
