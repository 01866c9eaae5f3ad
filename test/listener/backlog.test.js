import assert from 'node:assert/strict';
import { Backlog } from '../../dist/alto/listener/backlog.js';

const MB = 1 << 20;
const bytesOf = megabytes => new Uint8Array(megabytes * MB);
const snapshotOf = (...resources) => ({ resources: new Map(resources.map((resource, at) => [at, resource])) });

/** List the client that has been stalled longest first. Returns the names of those that are cut off. */
function cutOff(clients, current, limit) {
  const backlog = new Backlog();
  const names = [];
  Object.entries(clients).forEach(([name, source], lastProgressAt) =>
    backlog.add({ lastProgressAt, abort: () => names.push(name) }, [source]),
  );
  assert.equal(backlog.trim(current, limit * MB), names.length);
  assert.equal(backlog.trim(current, limit * MB), 0);
  return names.sort();
}

describe('the backlog of slow clients', () => {
  it('counts a version once, however many are being sent it', () => {
    const shared = bytesOf(2);
    const clients = { alone: bytesOf(2), lagging: shared, other: bytesOf(2), active: shared };
    assert.deepEqual(cutOff(clients, snapshotOf(), 4), ['alone']);
    assert.deepEqual(cutOff(clients, snapshotOf(), 5), []);
  });

  it('spares what is in service, what is small, and one version that is larger than the limit', () => {
    const body = bytesOf(3);
    const clients = { current: body, patch: new Uint8Array(100), old: bytesOf(3), active: bytesOf(3) };
    assert.deepEqual(cutOff(clients, snapshotOf({ document: { body } }), 1), ['old']);
  });

  it('charges an answer that is being made with the replaced resources of its snapshot', () => {
    const [stable, first, second, third] = [9, 2, 2, 2].map(megabytes => ({ memoryBytes: megabytes * MB }));
    const clients = { first: snapshotOf(stable, first), second: snapshotOf(stable, second) };
    assert.deepEqual(cutOff(clients, snapshotOf(stable, third), 3), []);
    assert.deepEqual(cutOff(clients, snapshotOf(stable, third), 2), ['first']);
  });
});
