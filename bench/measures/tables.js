// Measures loading a table of a million rows through a mapping, from CSV and from JSON Lines, into a network map.
import assert from 'node:assert/strict';
import { resource, source } from '../../test/support/config.js';
import { startDaemon } from '../../test/support/daemon.js';
import { timeCommit } from '../support/commits.js';
import { interleave, median, rounded } from '../support/figures.js';
import { peakMemory } from '../support/memory.js';
import { withScope } from '../support/scope.js';

const ROWS = 1_000_000;
const ROUNDS = 3;
const SITES = 500;

/** Every tenth row is IPv6. The other columns repeat their values, as those of a GeoIP table do. */
function rowAt(at) {
  const ipv4 = `${16 + (at >> 16)}.${(at >> 8) & 255}.${at & 255}.0/24`;
  const ipv6 = `2001:db8:${(at >> 16).toString(16)}:${(at & 0xffff).toString(16)}::/64`;
  return {
    network: at % 10 === 9 ? ipv6 : ipv4,
    site: `site${(at % SITES) + 1}`,
    asn: 64_512 + (at % 1000),
    status: 'active',
  };
}

const FORMATS = {
  CSV: { path: 'table.csv', header: 'network,site,asn,status\n', write: row => Object.values(row).join() },
  'JSON Lines': { path: 'table.jsonl', header: '', write: row => JSON.stringify(row) },
};

const MAPPING = {
  column: [
    { name: 'prefix', from: ['network'] },
    { name: 'pid', from: ['site'] },
  ],
  where: [{ column: 'status', value: ['active'] }],
};

function trial({ path, header, write }, rows) {
  const bytes = Buffer.from(header + Array.from({ length: rows }, (_, at) => write(rowAt(at))).join('\n'));
  return () =>
    withScope(async scope => {
      const daemon = await startDaemon(scope, { files: { [path]: bytes } });
      const milliseconds = await timeCommit(daemon, {
        'data-source': [source('table', 'file', { path, table: MAPPING })],
        resource: [resource('network', 'network-map', { 'from-source': { source: ['table'] } })],
      });
      const pids = (await daemon.alto('network')).json['network-map'];
      delete pids.default;
      const prefixes = Object.values(pids).flatMap(Object.values).flat();
      assert.deepEqual([Object.keys(pids).length, prefixes.length], [SITES, rows]);
      return { milliseconds, memory: peakMemory(daemon) };
    });
}

export async function* tables() {
  for (const [title, format] of Object.entries(FORMATS)) {
    const { tenth, whole } = await interleave(ROUNDS, { tenth: trial(format, ROWS / 10), whole: trial(format, ROWS) });
    const [value, baseline] = [whole, tenth].map(runs => median(runs.map(run => run.milliseconds)));
    const name = `time to load ${rounded(ROWS)} rows of ${title}`;
    yield { name, value, baseline, unit: 'ms', against: 'a tenth of them', atMost: 12 };
    yield { name: '  peak memory', value: Math.max(...whole.map(run => run.memory)), unit: 'MB', atMost: 500 };
  }
}
