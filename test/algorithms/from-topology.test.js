import assert from 'node:assert/strict';
import { dataWarnings } from '../../dist/analysis/warnings.js';
import { formatPrefix, requirePrefix } from '../../dist/model/address.js';
import { Skipped } from '../../dist/model/dataset.js';
import { resolveNextHop } from '../../dist/routing/prefix-owners.js';
import { costs, costsOf, csv, networkMap, prefixesOf, run, topology } from './support.js';

const params = { topology: 'source1', 'default-pid': 'rest' };
const place = (datasets, more) => run('from-topology', { kind: 'network-map' }, datasets, { params, ...more });
const routes = (...rows) => csv('prefix,next-hop', ...rows);
const own = (...texts) => texts.map(requirePrefix);

describe('from-topology', () => {
  const core = topology({
    ams: { prefixes: ['192.0.2.1/32', '198.51.100.0/30'], addresses: own('198.51.100.1') },
    ber: { prefixes: ['198.51.100.0/30', '0.0.0.0/0'], addresses: own('198.51.100.2', '192.0.2.1', '2001:db8::2') },
  });

  it("resolves a next hop by the longest match, in which a router's own address loses a tie", () => {
    const resolve = text => {
      const found = resolveNextHop(core, requirePrefix(text));
      return found && `${found.name} ${formatPrefix(found.prefix)}`;
    };
    assert.equal(resolve('198.51.100.2'), 'ber 198.51.100.2/32');
    assert.equal(resolve('::ffff:198.51.100.2'), 'ber 198.51.100.2/32');
    assert.equal(resolve('198.51.100.3'), 'ams 198.51.100.0/30');
    assert.equal(resolve('192.0.2.1'), 'ams 192.0.2.1/32');
    assert.equal(resolve('2001:db8::2'), 'ber 2001:db8::2/128');
    assert.equal(resolve('203.0.113.1'), undefined);
  });

  it('gives an IGP prefix to its originator, then the lowest metric, then the first name', () => {
    const graph = topology({
      z: { prefixes: ['10.1.0.0/16', '10.2.0.0/16', '10.3.0.0/16'], metric: 5 },
      y: { prefixes: ['10.2.0.0/16'], metric: 6 },
      x: { prefixes: ['10.3.0.0/16'], metric: 5 },
      border: { prefixes: ['10.1.0.0/16'] },
    });
    graph.nodes[3].prefixes[0].passedOn = true;
    const expected = { rest: ['0.0.0.0/0'], x: ['10.3.0.0/16'], z: ['10.1.0.0/16', '10.2.0.0/16'] };
    assert.deepEqual(prefixesOf(place([graph])), expected);
    assert.deepEqual(prefixesOf(networkMap([graph])), { ...expected, border: [], y: [] });
  });

  it('lets a later table win over an earlier one, and the IGP over both', async () => {
    const first = await routes('10.1.0.0/16,192.0.2.1', '10.2.0.0/16,192.0.2.1');
    const second = await routes('10.1.0.0/16,198.51.100.2', '10.2.0.0/16,203.0.113.9', '192.0.2.1/32,198.51.100.2');
    assert.deepEqual(prefixesOf(place([core, first, second])), {
      ams: ['10.2.0.0/16', '192.0.2.1/32', '198.51.100.0/30'],
      ber: ['0.0.0.0/0', '10.1.0.0/16'],
    });
  });

  it('makes a PID of a router only if it ends up with a prefix, and finds its node again for costs', async () => {
    const graph = topology(
      {
        one: { label: 'pe.1', addresses: own('192.0.2.1') },
        two: { label: 'pe.1', addresses: own('192.0.2.2') },
        outvoted: { addresses: own('192.0.2.3') },
        p: { prefixes: ['10.3.0.0/16'] },
      },
      [['one', 'two', { metric: 4 }]],
    );
    const map = place([graph, await routes('10.1.0.0/16,192.0.2.1', '10.2.0.0/16,192.0.2.2', '10.3.0.0/16,192.0.2.3')]);
    assert.deepEqual(prefixesOf(map), {
      p: ['10.3.0.0/16'],
      pe_1_one: ['10.1.0.0/16'],
      pe_1_two: ['10.2.0.0/16'],
      rest: ['0.0.0.0/0'],
    });
    assert.equal(costsOf(costs('shortest-path', ['routingcost'], map, [graph]), map)['pe_1_one pe_1_two'], 4);
  });

  it('counts the unresolved routes, and names their next hops', async () => {
    const rows = ['10.1.0.0/16,203.0.113.9', '10.2.0.0/16,', '10.3.0.0/16,203.0.113.9', '192.0.2.1/32,203.0.113.9'];
    const datasets = [core, await routes(...rows)];
    const skipped = new Skipped();
    const data = place(datasets, { skipped });
    assert.equal(skipped.count, 3);
    const sources = datasets.map(dataset => ({ dataset }));
    const [{ message }] = dataWarnings({ spec: { id: 'net' }, data, sources, dependencies: new Map() });
    assert.match(message, /^3 unresolved routes of the source "source2" .* "source1": 203.0.113.9 \(2\), none \(1\)$/);
  });

  it('refuses what is no topology, no table of next hops, or contradicts itself', async () => {
    const table = await routes('10.1.0.0/16,ams');
    assert.throws(() => place([table]), /"source1" gives a prefix table, and this algorithm reads a topology/);
    assert.throws(() => place([core, table]), /table.csv line 2: the next hop "ams" is not an address/);
    const pids = await csv('prefix,pid', '10.1.0.0/16,ams');
    assert.throws(() => place([core, pids]), /has no column "next-hop"/);
    const twice = await routes('10.1.0.0/16,192.0.2.1', '10.1.0.0/16,198.51.100.2');
    assert.throws(() => place([core, twice]), /line 3: the prefix 10.1.0.0\/16 is in two PIDs, "ams" and "ber"/);
  });
});
