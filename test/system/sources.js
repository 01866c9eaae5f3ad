// What the system tests of sources check in a daemon.
import assert from 'node:assert/strict';
import { ALTO_SERVER } from '../support/daemon.js';
import { until } from '../support/waiting.js';

/** Real servers take their time to connect again. */
const LIMIT_MS = 120_000;

export async function statusOf(daemon, id) {
  const response = await daemon.restconf('GET', `${ALTO_SERVER}/data-source=${id}/altod-stats:source-status`);
  return response.json['altod-stats:source-status'];
}

export function reachesHealth(daemon, id, health) {
  return until(async () => assert.equal((await statusOf(daemon, id)).health, health), LIMIT_MS);
}

function serves(daemon, id, check) {
  return until(async () => {
    const response = await daemon.alto(id);
    assert.equal(response.status, 200, daemon.log);
    check(response.json);
  }, LIMIT_MS);
}

/** Waits until the cost map "costs" has these "src dst" pairs. Undefined stands for a pair that is left out. */
export function servesCosts(daemon, expected) {
  return serves(daemon, 'costs', ({ 'cost-map': map }) => {
    for (const [pair, cost] of Object.entries(expected)) {
      const [src, dst] = pair.split(' ');
      assert.equal(map[src]?.[dst], cost, pair);
    }
  });
}

/** Waits until the network map "net" has just these prefixes, besides those of the default PID. */
export function servesPids(daemon, expected) {
  return serves(daemon, 'net', ({ 'network-map': map }) => {
    const pids = Object.entries(map).filter(([pid]) => pid !== 'default');
    const prefixesOf = ([pid, group]) => [pid, Object.values(group).flat()];
    assert.deepEqual(Object.fromEntries(pids.map(prefixesOf)), expected);
  });
}
