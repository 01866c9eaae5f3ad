import assert from 'node:assert/strict';
import { Thresholds } from '../../dist/stats/thresholds.js';

describe('resource limits', () => {
  const holding = memoryBytes => ({ resources: new Map([['map', { memoryBytes }]]) });

  it('raises one event each time that memory reaches its limit', () => {
    const events = [];
    const thresholds = new Thresholds(event => events.push(event));
    thresholds.setSnapshot(holding(99), new Map([['map', { 'notify-res-mem-limit': '100' }]]));
    assert.deepEqual(events, []);
    for (const bytes of [100, 150, 99, 101]) thresholds.setSnapshot(holding(bytes));
    assert.deepEqual(events, Array(2).fill({ 'resource-id': 'map', 'notify-res-mem-threshold': '100' }));
  });

  it('counts streams that opened before their limit was set', () => {
    const events = [];
    const thresholds = new Thresholds(event => events.push(event));
    thresholds.setOpenStreams('map', 2);
    thresholds.setSnapshot(holding(0), new Map([['map', { 'notify-upd-stream-limit': '2' }]]));
    thresholds.setOpenStreams('map', 3);
    assert.deepEqual(events, [{ 'resource-id': 'map', 'notify-upd-stream-threshold': '2' }]);
  });
});
