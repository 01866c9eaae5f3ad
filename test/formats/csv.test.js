import assert from 'node:assert/strict';
import { locateRow } from '../../dist/model/dataset.js';
import { seeded } from '../support/random.js';
import { SKIP, costsOf, fuzz, read, refused, rowsOf } from './read.js';

describe('csv', () => {
  const PLAN = 'prefix,pid,site\n192.0.2.9/24,east,"Orléans, ""B"""\n2001:db8::/32,west,\n';

  for (const [title, content] of Object.entries({
    'as a script writes it': PLAN,
    'with CR alone': PLAN.replaceAll('\n', '\r'),
    'in UTF-16': Buffer.from(`\ufeff${PLAN}`, 'utf16le'),
    'with decomposed accents': PLAN.normalize('NFD'),
    'with semicolons and a hint for the spreadsheet':
      'sep=;\nprefix;pid;site\n192.0.2.0/24;east;"Orléans, ""B"""\n2001:db8::/32;west\n',
    'with spaces around cells': PLAN.replace('24,east,', '24 , east , '),
    'under titles, one with an open quote': `The 19" racks\nPrefix,,\nEntity,Example Ltd\n192.0.2.0/23\n,,\n${PLAN}`,
    'with comments that a spreadsheet has quoted': `${PLAN}"# spare, for now",,\n  # it's "done\n`,
    'with its header as a comment': `# ${PLAN}`,
    'with the end mark of DOS': `${PLAN}\x1a`,
    'with invisible characters from a web page': PLAN.replace('192', '\u200e192').replace('west', 'west\u200b'),
    'joined from files whose headers differ in case': PLAN.replace('2001', '\ufeff"Prefix", PID ,Site\n2001'),
    'joined from two files': PLAN.replace('2001', 'prefix,pid,site\n2001'),
  })) {
    it(`reads a prefix table ${title}`, async () => {
      assert.deepEqual(rowsOf(await read('plan.csv', content)), [
        ['192.0.2.0/24', { pid: 'east', site: 'Orléans, "B"' }],
        ['2001:db8::/32', { pid: 'west' }],
      ]);
    });
  }

  it('gives back any cell, and the line of every row', async () => {
    const random = seeded(7);
    for (const delimiter of [',', ';', '\t']) {
      const notes = random.list(200, () => `<${random.list(5, () => random.pick([...',;\t\n"# x'])).join('')}>`);
      const rows = notes.map((note, at) => `.ane:n${at}${delimiter}"${note.replaceAll('"', '""')}"\n`);
      const reading = await read('t.csv', `entity${delimiter}__proto__\n${rows.join('')}`);
      assert.deepEqual(
        rowsOf(reading).map(([, cells]) => Object.values(cells)[0]),
        notes,
      );
      assert.equal(locateRow(reading.dataset, 150), `t.csv line ${rows.slice(0, 150).join('').split('\n').length + 1}`);
    }
  });

  it('names the line and the cause of a bad record, or skips just that record', async () => {
    for (const [row, message] of [
      ['192.0.02.0/24,b', /^plan\.csv line 4: "192\.0\.02\.0\/24" .*leading zero/],
      [',b', /line 4: the prefix is missing/],
      ['10.0.0.0/8,b,c', /line 4: .* has 3 cells, and the header 2/],
      ['10.0.0.0/8,"b', /line 4: a quote is not closed/],
    ]) {
      const content = `prefix,pid\n\n192.0.2.0/24,a\n${row}\n198.51.100.0/24,c\n`;
      await refused('plan.csv', content, message);
      const reading = await read('plan.csv', content, SKIP);
      assert.deepEqual([rowsOf(reading).map(([, { pid }]) => pid), reading.skipped.count], [['a', 'c'], 1]);
    }
  });

  it('refuses what it would misread', async () => {
    await refused('t.csv', 'network,name\n', /line 1: a header with the columns prefix and pid/);
    await refused('t.csv', 'prefix,pid,PID\n', /"pid" twice/);
    await refused('t.csv', `prefix,${[...new Array(256).keys()]}`, /limit of 256 columns/);
    await refused('t.csv', '192.0.2.0/24,a\nprefix,pid\n', /line 1: .*above the header/);
    await refused('t.csv', 'east,west,1\nsrc,dst,tput\n', /line 1: .*above the header/);
    await refused('t.csv', 'src,dst,tput\na,b,1\ndst,src,tput\na,c,2\n', /line 3: .*another order/, SKIP);
    await refused('t.csv', 'src,dst,delay-ow,Delay OW\n', /"delay-ow" twice/);
    await refused('t.csv', ' \n', /it is empty/);
    await refused('t.csv', 'entity,a\n2001:db8::1,x\n', /line 2: .* not an entity/);
    await refused('t.csv', 'entity,a\nipv6:192.0.2.1,x\n', /other family/);
    await refused(
      't.csv',
      Buffer.from('prefix,pid\n10.0.0.0/8,\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1'),
      /line 2: .*save it as UTF-8/,
    );
  });

  it('reads headings that are wrapped in their cells, and still knows the lines', async () => {
    const reading = await read('t.csv', 'prefix,"Site\nname",pid,"a\nb"\n192.0.2.0/24,Oslo,east\n');
    assert.deepEqual(rowsOf(reading), [['192.0.2.0/24', { 'Site name': 'Oslo', pid: 'east' }]]);
    assert.equal(locateRow(reading.dataset, 0), 't.csv line 4');
  });

  it('reads a table in which an unused heading is repeated', async () => {
    assert.deepEqual(rowsOf(await read('t.csv', 'entity,note,Note\nIPv4:192.0.2.1,a,b\n')), [
      ['ipv4:192.0.2.1', { 'note (column 2)': 'a', 'Note (column 3)': 'b' }],
    ]);
    assert.deepEqual(costsOf(await read('t.csv', 'src,dst,note,tput,note\na,b,1,2,3\n')), [['a', 'b', 2]]);
  });

  it('takes a percent sign on a loss rate alone', async () => {
    assert.deepEqual(costsOf(await read('t.csv', 'src;dst;lossrate\na;b;0,5 %\n')), [['a', 'b', 0.5]]);
    await refused('t.csv', 'src,dst,tput\na,b,5%\n', /"5%" is not a number/);
  });

  it('reads costs by metric, drops notes, and keeps intervals', async () => {
    const reading = await read('c.csv', 'Dst,Src,Note,Delay OW:p95,priv:x,Interval\nb,a,5,1e3,,0\nb,a,cut,NaN,-2,1\n');
    assert.deepEqual([...reading.dataset.metrics.keys()], ['delay-ow:p95', 'priv:x']);
    assert.deepEqual(costsOf(reading), [
      ['a', 'b', 1000, NaN],
      ['a', 'b', NaN, -2],
    ]);
    assert.deepEqual([...reading.dataset.interval], [0, 1]);
    await refused('c.csv', 'src,dst,tput\na,b,0x10\n', /line 2: tput "0x10" is not a number/);
    await refused('c.csv', 'src,dst,tput,interval\na,b,1,-1\n', /interval "-1"/);
  });

  for (const [delimiter, cells, expected] of [
    [',', ['1.250', '"1,234,567"'], [1.25, 1234567]],
    [',', ['"1,250"', '"12,500.5"'], [1250, 12500.5]],
    [',', ['"1,250"', '7'], /"1,250" is ambiguous: write 1250 or 1,2500/],
    [';', ['1,250', '1 234,5'], [1.25, 1234.5]],
    [';', ['1.250', '0,5'], [1250, 0.5]],
    [';', ['1.250', '0.5'], [1.25, 0.5]],
    [';', ['1.250', '7'], /ambiguous/],
    ['\t', ['1,250', '2,5'], [1.25, 2.5]],
    ['\t', ['1.250', '2,5'], /ambiguous/],
  ]) {
    it(`resolves the decimal mark of ${cells.join(' beside ')} between ${JSON.stringify(delimiter)}`, async () => {
      const content = [['src', 'dst', 'tput'], ...cells.map(cell => ['a', 'b', cell])]
        .map(row => row.join(delimiter))
        .join('\n');
      if (expected instanceof RegExp) await refused('c.csv', content, expected);
      else
        assert.deepEqual(
          costsOf(await read('c.csv', content)).map(row => row[2]),
          expected,
        );
    });
  }

  it('survives damage', async () => {
    await fuzz('plan.csv', PLAN, 1000);
    await fuzz('c.csv', 'src;dst;tput;interval\na;b;1,5;0\n"b";a;1.000;1\n', 1000);
  });
});

describe('geofeed', () => {
  const FEED =
    '# a feed\n192.0.2.0/25,us,US-WA,Seattle,98101 # office\n192.0.2.200,,,\n2001:db8::/32,PL,,"Łódź, centrum" # "new"\n';

  it('is detected from its content, and has country, region and city', async () => {
    const reading = await read('feed.csv', FEED);
    assert.equal(reading.format, 'geofeed');
    assert.deepEqual(rowsOf(reading), [
      ['192.0.2.0/25', { country: 'US', region: 'US-WA', city: 'Seattle' }],
      ['192.0.2.200/32', {}],
      ['2001:db8::/32', { country: 'PL', city: 'Łódź, centrum' }],
    ]);
  });

  it('always skips bad and repeated entries', async () => {
    const reading = await read('feed', `${FEED}nonsense\n198.51.100.0/24,Poland\n192.0.2.0/25,CA\n`);
    assert.deepEqual([rowsOf(reading).length, reading.skipped.count], [3, 3]);
    assert.equal(reading.skipped.examples[2], 'feed line 7: "192.0.2.0/25" is on line 2 already');
  });

  it('is no table with a header of its own', async () => {
    const rows = '192.0.2.0/24,US,Dallas,Texas\n';
    for (const header of ['network,country,city,region', '# CIDR,Country,City,State', 'Netz,Land,Stadt,Region'])
      await refused('t.csv', `${header}\n${rows}`, /a header with the columns/);
    for (const name of ['t.csv', 't'])
      assert.deepEqual(rowsOf(await read(name, '# prefix,pid\n192.0.2.0/24,NY\n')), [['192.0.2.0/24', { pid: 'NY' }]]);
    const forced = await read('t', `network,country,city,region\n${rows}`, { format: 'geofeed' });
    assert.match(
      forced.warnings.join('\n'),
      /line 1: this header is not used.*\n.*line 2: "Dallas" is read as a region/,
    );
  });

  it('may name its own fields above its entries', async () => {
    for (const header of ['# prefix,country_code,region_code,city,postal', 'ip_prefix,alpha2code,region', '# Prefix']) {
      const { format, skipped, warnings } = await read('feed.csv', `${header}\n${FEED}`);
      assert.deepEqual([format, skipped.count, warnings], ['geofeed', 0, undefined]);
    }
  });

  it('lets no entry inherit a field that it leaves blank', async () => {
    const reading = await read('feed', '10.1.1.0/24,,,\n10.0.0.0/8,US,,Dallas\n10.1.0.0/16,DE,,\n11.0.0.0/8,FR,,\n');
    assert.deepEqual(
      rowsOf(reading).map(([, cells]) => cells),
      [
        { country: null, city: null },
        { country: 'US', city: 'Dallas' },
        { country: 'DE', city: null },
        { country: 'FR' },
      ],
    );
  });

  it('does not take an error page for an empty feed', () =>
    refused('feed', '<html>Not found</html>', /no line is a geofeed entry/, { format: 'geofeed' }));
});
