import assert from 'node:assert/strict';
import { formatAddress } from '../../dist/model/address.js';
import { locateRow } from '../../dist/model/dataset.js';
import { numberOf, prefixesOfRange } from '../../dist/sources/formats/table/addresses.js';
import { seeded } from '../support/random.js';
import { linksOf, mapped } from './mapping.js';
import { SKIP, costsOf, fuzz, read, refused, rowsOf } from './read.js';
import { workbook } from './workbook.js';

const keysOf = reading => rowsOf(reading).map(([key]) => key);

describe('a table mapping', () => {
  const [HEADER, ...ROWS] = [
    ['Net', 'Net6', 'Site', 'Status'],
    ['192.0.2.0/24', '', 'ams', 'active'],
    ['', '2001:db8::/32', 'fra', 'reserved'],
    ['not a prefix', '', 'par', 'retired'],
  ];
  const objects = ROWS.map(row => Object.fromEntries(HEADER.map((name, at) => [name, row[at] || null])));
  const CSV = [HEADER, ...ROWS].join('\n');
  const where = [{ column: 'status', value: ['active', 'reserved'] }];

  for (const [name, content] of Object.entries({
    'plan.csv': `Address plan,2026\n\n${CSV}`,
    'plan.txt': CSV.replaceAll(',', '|'),
    'plan.json': JSON.stringify(objects, undefined, 2),
    'lists.json': JSON.stringify([HEADER, ...ROWS]),
    'plan.jsonl': objects.map(object => JSON.stringify(object)).join('\n'),
    'plan.xlsx': workbook({ Plan: [['Address plan'], [], HEADER, ...ROWS] }),
  })) {
    it(`reads ${name} like every other format`, async () => {
      const options = mapped({ prefix: ['net', 'NET6'], pid: 'site', owner: { value: 'us' } }, { where });
      const reading = await read(name, content, options);
      assert.deepEqual(rowsOf(reading), [
        ['192.0.2.0/24', { pid: 'ams', owner: 'us', Site: 'ams', Status: 'active' }],
        ['2001:db8::/32', { pid: 'fra', owner: 'us', Site: 'fra', Status: 'reserved' }],
      ]);
      assert.equal(reading.warnings, undefined);
      await refused(name, content, /"cidr".*names found are "Net"/, mapped({ prefix: 'cidr', pid: 'site' }));
      await fuzz(name, content, 300, options);
    });
  }

  it('refuses a column that is there but empty, and a filter on none', async () => {
    await refused('t.csv', 'prefix,site\n10.0.0.0/8,\n', /no row has a value in "site"/, mapped({ pid: 'site' }));
    await refused('t.csv', 'prefix,pid\n10.0.0.0/8,a\n', /"where" names the column "status"/, mapped({}, { where }));
    await refused('t.csv', 'prefix,a,a\n10.0.0.0/8,b,c\n', /columns 2 and 3 are all "a"/, mapped({ pid: 'a' }));
  });

  it('says when a filter leaves out what looks meant', async () => {
    const warningsFor = async status =>
      (await read('t.csv', `prefix,status\n10.0.0.0/8,${status}\n`, mapped({}, { where }))).warnings.join();
    assert.match(await warningsFor('Active'), /"Active": case counts/);
    assert.match(await warningsFor('in use'), /keeps no row: status has values such as "in use"/);
  });

  it('loses no line of a list without a header', async () => {
    const list = '192.0.2.0/24  ams\n10.0.0.0/8 fra\n';
    const columns = { prefix: '1', pid: '2' };
    assert.deepEqual(keysOf(await read('l', list, mapped(columns, { header: false }))), ['192.0.2.0/24', '10.0.0.0/8']);
    await refused('l', list, /line 1: this row is data.*"header" to false/, mapped(columns));
    await refused('l', 'a,b,1\nb,c,2\n', /line 1: this row is data/, mapped({ from: '1', to: '2', metric: '3' }));
    await refused('l', '10.0.0.0/8,a\nnet,site\n', /line 1: .*above the header/, mapped({ prefix: 'net' }));
  });

  it('is refused where the format cannot honour it', async () => {
    const graph = '<graphml><graph/></graphml>';
    await refused('t.csv', CSV, /csv takes no "records"/, mapped({}, { records: ['a'] }));
    await refused('t', CSV, /geofeed takes no "table"/, { ...mapped(), format: 'geofeed' });
    await refused('t.json', { 'network-map': {} }, /alto takes no "table"/, mapped());
    await refused('t', graph, /graphml takes no "where"/, mapped({}, { where }));
    await refused('t', 'prefix\n', /"directed" is for a list of links/, mapped({}, { directed: true }));
    await refused('t', CSV, /column "pid" twice/, mapped({ pid: 'a', PID: 'b' }));
  });

  it('names the keys of GraphML', async () => {
    const graph = `<graphml><key id="k" for="edge" attr.name="RTT"/><graph edgedefault="directed">
      <node id="0"><data key="town">ams</data></node><node id="1"/>
      <edge source="0" target="1"><data key="k">1.1</data></edge></graph></graphml>`;
    const options = mapped({ label: 'town', delay: { from: ['rtt'], scale: '500' } });
    assert.deepEqual(linksOf(await read('g', graph, options), 'delay'), ['ams>1 550']);
    await refused('g', graph, /"igp".*names found are "RTT"/, mapped({ metric: 'igp' }));
  });
});

describe('blocks of addresses in a table', () => {
  it('are completed by a length or a netmask, unless they have a length', async () => {
    const table = `prefix,length,netmask\n192.0.2.9,24,\n10.0.0.0,,255.0.0.0\n2001:db8::,/32,\n198.51.100.0/25,8,
      203.0.113.0/255.255.255.128,,\n172.16.0.0 255.240.0.0,,\n192.0.2.1,,\n192.0.2.4 - 192.0.2.7,,\n`;
    assert.deepEqual(
      keysOf(await read('t.csv', table)).join(' '),
      '192.0.2.0/24 10.0.0.0/8 2001:db8::/32 198.51.100.0/25 203.0.113.0/25 172.16.0.0/12 192.0.2.1/32 192.0.2.4/30',
    );
    await refused('t.csv', 'prefix,netmask\n10.0.0.0,0.0.0.255\n', /line 2: "0.0.0.255" is neither/);
    await refused('t.csv', 'prefix,length\n10.0.0.0,33\n', /line 2: the length must be from 0 to 32/);
    await refused('t.csv', 'prefix,length,netmask\n10.0.0.0,8,255.255.0.0\n', /disagree/);
  });

  it('get a warning where their size seems to be in another column', async () => {
    for (const heading of ['mask', 'Prefix Length', 'prefixlen', 'CIDR', 'last', 'end_ip']) {
      const { warnings } = await read('t.csv', `prefix,${heading}\n10.0.0.0,8\n10.1.0.0,16\n`);
      assert.match(warnings.join(), new RegExp(`^[^;]*"10.0.0.0" is read as one address, and the column "${heading}"`));
    }
    assert.equal((await read('t.csv', 'prefix,vlan,mask\n10.0.0.1,8,\n10.0.0.0/8,9,8\n')).warnings, undefined);
  });

  it('may be ranges, also of decimal numbers, and each prefix knows its line', async () => {
    const reading = await read('t.csv', 'First,Last\n10.0.0.1,10.0.0.3\n0,255\n281470698520576,281470698520831\n');
    assert.deepEqual(keysOf(reading), ['10.0.0.1/32', '10.0.0.2/31', '0.0.0.0/24', '1.0.0.0/24']);
    assert.deepEqual(
      [1, 2].map(row => locateRow(reading.dataset, row)),
      ['t.csv line 2', 't.csv line 3'],
    );
    await refused('t.csv', 'first,last\n10.0.0.2,10.0.0.1\n', /line 2: .*runs backwards/);
    await refused('t.csv', 'first,last\n10.0.0.2,::1\n', /mixes IPv4 and IPv6/);
    assert.deepEqual(keysOf(await read('t.csv', 'first,last,prefix\nAda,Byron,10.0.0.0/8\n')), ['10.0.0.0/8']);
  });

  it('cover any range exactly, with no two prefixes that could be one', () => {
    const random = seeded(3);
    for (let round = 0; round < 500; round++) {
      const [family, width] = random.pick([
        ['ipv4', 1],
        ['ipv6', 4],
      ]);
      const word = () => random.pick([0, 2 ** 32 - 1, random.below(2 ** 32)]);
      const ends = random.list(2, () => ({ family, words: random.list(width, word) }));
      ends.sort((a, b) => Number(numberOf(a) - numberOf(b)));
      let next = numberOf(ends[0]);
      let previous;
      for (const prefix of prefixesOfRange(...ends.map(formatAddress))) {
        const size = 1n << BigInt(32 * width - prefix.length);
        assert.deepEqual([numberOf(prefix), next % size], [next, 0n]);
        assert.ok(size !== previous || (next / size) % 2n === 0n);
        previous = size;
        next += size;
      }
      assert.equal(next, numberOf(ends[1]) + 1n);
    }
  });

  it('cannot multiply a small file without bound', () =>
    refused('t.csv', `first,last\n${`::1,${'ffff:'.repeat(7)}fffe\n`.repeat(5000)}`, /limit of 16 prefixes/));

  it('get a warning for the error of a formula', async () => {
    assert.match((await read('t.csv', 'prefix,pid\n10.0.0.0/8,#N/A\n')).warnings.join(), /"pid" holds "#N\/A"/);
  });
});

describe('costs in a table', () => {
  const options = mapped({}, { matrix: { metric: 'delay-rt', scale: '1000' } });

  for (const [name, content] of Object.entries({
    'm.csv': 'Latency in ms\n,ams,fra,par\nams,-,7.1,\nfra,7,NA,9\n',
    'semicolons.csv': 'from;ams;fra;par\nams;;7,1;N/A\nfra;7;;9\n',
    'm.json': { ams: { fra: 7.1, par: null }, fra: { ams: '7', par: 9 } },
    'rows.json': [
      { site: 'ams', fra: 7.1 },
      { site: 'fra', ams: 7, par: 9 },
    ],
    'm.xlsx': workbook({
      ms: [['Latency'], [undefined, 'ams', 'fra', 'par'], ['ams', undefined, 7.1], ['fra', '7', '', 9]],
    }),
  })) {
    it(`are read from the matrix ${name}`, async () => {
      assert.deepEqual(
        costsOf(await read(name, content, options))
          .map(String)
          .sort(),
        ['ams,fra,7100', 'fra,ams,7000', 'fra,par,9000'],
      );
      await fuzz(name, content, 200, options);
    });
  }

  it('lose only the bad cell of a matrix', async () => {
    const matrix = 'x,a,b\na,soon,2\n';
    await refused('m.csv', matrix, /line 2: delay-rt to "a": "soon" is not a number/, options);
    assert.deepEqual(costsOf(await read('m.csv', matrix, { ...options, ...SKIP })), [['a', 'b', 2000]]);
  });

  it('are missing where a cell says so, and are scaled', async () => {
    const table = `a,b,ms\n${['NA', 'n/a', '#N/A', '0.3'].map(cell => `x,y,${cell}\n`).join('')}`;
    const reading = await read(
      't.csv',
      table,
      mapped({ src: 'a', dst: 'b', 'delay-ow': { from: ['ms'], scale: '1000' } }),
    );
    assert.deepEqual([...reading.dataset.metrics.get('delay-ow')], [NaN, NaN, NaN, 300]);
  });
});

describe('a list of links', () => {
  it('is a topology whose links go both ways, without those that are down', async () => {
    const reading = await read('l.csv', 'From;To;Cost;Loss;Status\na;b;1,5;2 %;up\nb;c;5;;Down\n');
    assert.deepEqual([linksOf(reading), linksOf(reading, 'loss')[0]], [['a>b 1.5', 'b>a 1.5'], 'a>b 2']);
    assert.deepEqual([reading.dataset.nodes.length, reading.warnings], [3, undefined]);
    await refused('l.csv', 'from,to,metric\na,b,-1\n', /line 2: metric must be at least 0/);
    await refused('l.csv', 'from,to,metric\na,,1\n', /line 2: to is missing/);
  });

  it('says when it looks directed, or has values that are not read', async () => {
    const list = 'from,to,metric,latency\na,b,1,3\nb,a,9,3\n';
    const { warnings } = await read('l.csv', list);
    assert.match(warnings.join('\n'), /set "directed"\n.*"latency" is not read/);
    const reading = await read('l.csv', list, mapped({ delay: 'latency' }, { directed: true }));
    assert.deepEqual([linksOf(reading), reading.warnings], [['a>b 1', 'b>a 9'], undefined]);
  });

  it('is what a mapping makes of a table that also has a prefix', async () => {
    const list = 'a,z,metric,prefix\nams,fra,3,192.0.2.0/31\n';
    assert.deepEqual(linksOf(await read('l.csv', list, mapped({ from: 'a', to: 'z' }))), ['ams>fra 3', 'fra>ams 3']);
  });
});
