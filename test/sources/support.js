// Runs one source by itself, as the build thread would.
import assert from 'node:assert/strict';
import { formatPrefix } from '../../dist/model/address.js';
import { cellOf } from '../../dist/model/column.js';
import { mainDataset } from '../../dist/model/dataset.js';
import { readPrefix } from '../../dist/model/prefix-list.js';
import { createSource } from '../../dist/sources/transports/index.js';
import { logTo } from '../../dist/support/log.js';
import { assertPlainData } from '../formats/read.js';
import { scratchDir } from '../support/cleanup.js';
import { until } from '../support/waiting.js';

/** In place of the YANG defaults. The schema's least poll interval is 1 s, which would make these tests slow. */
const USUAL = {
  'skip-invalid': false,
  'max-size': 1 << 20,
  'poll-interval': 0.03,
  timeout: 20,
  policy: 'prefer-post-policy',
  'stale-time': 300,
  'max-routes': 1000,
};

class SourceRun {
  readings = [];
  changes = [];
  failures = [];
  unchanged = 0;
  log = [];

  constructor(scope, transport, params, { files, secretsDir, predecessors = [] } = {}) {
    this.dataDir = scratchDir(scope, files);
    const context = { dataDir: this.dataDir, secretsDir, log: logTo(entry => this.log.push(JSON.stringify(entry))) };
    this.source = createSource({ id: 'test', transport, params: { ...USUAL, ...params } }, context, predecessors);
    scope.defer(() => this.source.close());
  }

  prepare(bind = true, stored) {
    return this.source.prepare({ bind, stored });
  }

  start() {
    this.source.start({
      data: reading => this.readings.push(reading),
      changed: deferred => {
        this.changes.push(deferred);
        const reading = deferred.read();
        if (reading) this.readings.push(reading);
      },
      sessions: sessions => (this.sessions = sessions),
      unchanged: () => this.unchanged++,
      failed: message => this.failures.push(message),
    });
    return this;
  }

  /** Waits until the newest dataset, as `view` shows it, is the expected one. */
  gives(expected, view = rowsOf) {
    return until(() => {
      assert.ok(this.readings.length > 0, `no data; failures: ${this.failures}`);
      assertPlainData(this.readings.at(-1));
      assert.deepEqual(view(mainDataset(this.readings.at(-1).datasets)), expected);
    });
  }

  fails(pattern) {
    return until(() => assert.match(this.failures.at(-1) ?? 'no failure', pattern));
  }

  /** Waits for one more report that nothing is new. */
  staysUnchanged() {
    const before = this.unchanged;
    return until(() => assert.ok(this.unchanged > before));
  }
}

export const newSource = (...args) => new SourceRun(...args);

export async function runSource(...args) {
  const run = newSource(...args);
  await run.prepare();
  return run.start();
}

/** A prefix table as { prefix: cell }, a cost table as { "src dst": cost }, a topology as { "from to": metric }. */
export function rowsOf(dataset, column = 'pid') {
  const { prefixes, names, src, dst, nodes, links } = dataset;
  if (links)
    return Object.fromEntries(links.map(({ from, to, metric }) => [`${nodes[from].id} ${nodes[to].id}`, metric]));
  const entry = prefixes
    ? row => [formatPrefix(readPrefix(prefixes, row)), String(cellOf(dataset.columns.get(column), row))]
    : row => [`${names[src[row]]} ${names[dst[row]]}`, [...dataset.metrics.values()][0][row]];
  return Object.fromEntries(Array.from({ length: prefixes?.size ?? src.length }, (_, row) => entry(row)));
}

export function cutAtRandom(random, bytes) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length)
    pieces.push(bytes.subarray(at, at + 1 + random.below(random.pick([2, 20, 2000]))));
  return pieces;
}

/** An ietf-network container with one link, from A to B. */
export const networksXml = metric => `<networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network"><network>
  <network-id>core</network-id><node><node-id>A</node-id></node><node><node-id>B</node-id></node>
  <link xmlns="urn:ietf:params:xml:ns:yang:ietf-network-topology"><link-id>A,B</link-id>
    <source><source-node>A</source-node></source><destination><dest-node>B</dest-node></destination>
    <l3-link-attributes xmlns="urn:ietf:params:xml:ns:yang:ietf-l3-unicast-topology"><metric1>${metric}</metric1></l3-link-attributes>
  </link></network></networks>`;
