import assert from 'node:assert/strict';
import { seeded } from '../support/random.js';
import { mapped } from './mapping.js';
import { costsOf, read, refused, rowsOf } from './read.js';
import { workbook, workbookFiles, zip } from './workbook.js';

const pidsOf = reading => rowsOf(reading).map(([prefix, { pid }]) => `${prefix} ${pid}`);

describe('xlsx', () => {
  const sheet = (prefix, pid) => [
    ['Plan'],
    [],
    [undefined, 'Prefix', 'pid'],
    [undefined, prefix, pid, undefined, 'a note'],
  ];
  const SHEETS = {
    Notes: [['Read me']],
    East: sheet('10.0.0.0/8', 'a'),
    Old: { state: 'hidden', rows: sheet('::1', 'x') },
  };

  it('reads the only visible sheet that has a table, or those that are named', async () => {
    assert.deepEqual(pidsOf(await read('p', workbook(SHEETS))), ['10.0.0.0/8 a']);
    const two = workbook({ ...SHEETS, West: sheet('::/0', 7) });
    await refused('p', two, /the sheets "East", "West"; name those to read in "records"/);
    assert.deepEqual(pidsOf(await read('p', two, mapped({}, { records: ['west', 'Old'] }))), ['::/0 7', '::1/128 x']);
    await refused('p', two, /no sheet "North", but "Notes"/, mapped({}, { records: ['North'] }));
    await refused('p', workbook({ East: sheet('10/8', 'a') }), /^p sheet "East" line 4: "10\/8" is not a prefix/);
  });

  it('names a sheet with prefixes that it leaves unread', async () => {
    const { warnings } = await read('p', workbook({ ...SHEETS, More: [['net'], ['192.0.2.0/24']] }));
    assert.match(warnings.join(), /^p sheet "More": it holds addresses, but is not read[^,]*,[^,]*$/);
  });

  it('reads the values that the spreadsheet shows', async () => {
    const rows = [
      ['src', { xml: 't="inlineStr"><is><r><t>d</t></r><r><t>st</t></r><rPh><t>x</t></rPh></is>' }, 'lossrate'],
      ['a', 'b', { xml: 's="1"><v>7.0000000000000007E-2</v>' }],
      ['# a comment'],
      [undefined, { xml: 't="str"><f>LOWER("C")</f><v>c</v>' }, { xml: '><f>0.1+0.2</f><v>0.30000000000000004</v>' }],
      ['b', 'a', ' 1,5 '],
      ['b', 'c', { xml: 't="e"><f>NA()</f><v>#N/A</v>' }],
      ['c', 'a', { xml: '><f>C2</f><v/>' }],
    ];
    const reading = await read('c.xlsx', workbook({ Loss: { rows, merges: ['A2:A4'] } }));
    assert.deepEqual(costsOf(reading).map(String), ['a,b,7', 'a,c,0.3', 'b,a,1.5', 'b,c,NaN', 'c,a,NaN']);
    assert.match(reading.warnings.join(), /a formula has no saved result/);
  });

  it('gives a block of merged cells to all its rows', async () => {
    const rows = [['prefix', 'pid'], ['10.0.0.0/8', 'a'], ['192.0.2.0/24'], ['198.51.100.0/24', 'b']];
    const reading = await read('p.xlsx', workbook({ Plan: { rows, merges: ['B2:C3'] } }));
    assert.deepEqual(pidsOf(reading), ['10.0.0.0/8 a', '192.0.2.0/24 a', '198.51.100.0/24 b']);
  });

  it('reads every row of a long sheet', async () => {
    const rows = Array.from({ length: 3000 }, (_, at) => [`10.${at >> 8}.${at & 255}.0/24`, `p${at}`]);
    const reading = await read('p.xlsx', workbook({ Plan: [['prefix', 'pid'], ...rows] }));
    assert.deepEqual(
      pidsOf(reading),
      rows.map(row => row.join(' ')),
    );
  });

  it('refuses a decompression bomb, whether or not the archive admits its size', async () => {
    const files = { ...workbookFiles(SHEETS), 'xl/sharedStrings.xml': Buffer.alloc(40 << 20, ' ') };
    await refused('p', zip(files), /decompression bomb/);
    await refused('p', zip({ 'plan.csv': Buffer.alloc(1 << 20) }, { statedSize: 100 }), /"plan.csv" .* is damaged/);
    await refused('p', workbook(SHEETS), /more than the max-size of 900 bytes/, { maxBytes: 900 });
  });

  it('survives damage within its parts', async () => {
    const random = seeded(11);
    const files = workbookFiles(SHEETS);
    const outcomes = new Set();
    for (let round = 0; round < 600; round++) {
      const name = random.pick(Object.keys(files));
      const result = read('p', zip({ ...files, [name]: random.mutate(files[name]) }));
      outcomes.add(
        await result.then(
          () => 'read',
          error => (error.name === 'InputError' ? 'refused' : error.stack),
        ),
      );
    }
    assert.deepEqual([...outcomes].sort(), ['read', 'refused']);
  });

  it('is told apart from a ZIP archive of one data file', async () => {
    const plan = 'prefix,pid\n::/0,a\n';
    assert.deepEqual(pidsOf(await read('p.zip', zip({ 'LICENSE.txt': 'free', 'plan.csv': plan }))), ['::/0 a']);
    await refused('p.zip', zip({ 'a.csv': plan, 'b.csv': plan }), /ZIP archive with 2 data files/);
    await refused('p.ods', zip({ 'content.xml': '<a/>' }), /save it as xlsx/);
  });
});
