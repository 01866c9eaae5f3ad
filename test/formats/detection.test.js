import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { scratchDir, testScope } from '../support/cleanup.js';
import { fuzz, read, refused, rowsOf } from './read.js';

describe('detection and compression', () => {
  const scope = testScope();
  const [HEAD, TAIL] = ['prefix,pid\n192.0.2.0/24,east\n', '198.51.100.0/24,west\n'];
  const ROWS = [
    ['192.0.2.0/24', { pid: 'east' }],
    ['198.51.100.0/24', { pid: 'west' }],
  ];
  /** HEAD and TAIL, as two streams. */
  const BZIP2 = Buffer.from(
    'QlpoOTFBWSZTWcc8QPcAAAxZgAAQAAX0ICcgXEAgADFMmJkGRhENBhND0jBZYlJC09mw8dgGBdzEp8XckU4UJDHPED' +
      '3AQlpoOTFBWSZTWTL8FfgAAAXZgAAQAAX2YAIADIAgACKYjam1G1CmAAL5IL4EFxRjsq0vi7kinChIGX4K/AA=',
    'base64',
  );

  it('goes by the content where the extension misleads', async () => {
    assert.equal((await read('plan.json', HEAD)).format, 'csv');
    assert.equal((await read('map.csv', { 'network-map': {} })).format, 'alto');
    assert.equal((await read('plan.csv', `[draft]\n${HEAD}`)).format, 'csv');
    assert.equal((await read('plan', Buffer.from(`\ufeffa\r\n${HEAD}`, 'utf16le').swap16())).format, 'csv');
  });

  it('says so when it cannot tell, or when the file needs saving another way', async () => {
    await refused('notes', 'hello', /notes: its format is not recognised; name one of alto, csv/);
    await refused('plan.xlsx', 'PK\x03\x04', /damaged or cut short/);
    await refused('plan.xls', Buffer.from('d0cf11e0', 'hex'), /save it as plain xlsx or as CSV/);
    await refused('rib.mrt', Buffer.from('f1f2f3f4f5f6', 'hex'), /no whole MRT record/);
    await refused('plan.csv', '', /it is empty/);
  });

  it('expands gzip and bzip2, of several streams too', async () => {
    assert.deepEqual(rowsOf(await read('plan.csv.gz', Buffer.concat([gzipSync(HEAD), gzipSync(TAIL)]))), ROWS);
    assert.deepEqual(rowsOf(await read('plan.csv.bz2', BZIP2)), ROWS);
  });

  it('refuses compressed data that is cut short', async () => {
    await refused('p', gzipSync(HEAD).subarray(0, -4), /gzip data is damaged/);
    for (let length = 10; length < 60; length++) await refused('p', BZIP2.subarray(0, length), /bzip2 data is damaged/);
    await fuzz('plan.csv.bz2', BZIP2, 300);
  });

  it('refuses data that expands beyond max-size', async () => {
    for (const packed of [gzipSync(HEAD + TAIL), BZIP2]) {
      assert.deepEqual(rowsOf(await read('p', packed, { maxBytes: 50 })), ROWS);
      await refused('p', packed, /expands to more than the max-size of 49 bytes/, { maxBytes: 49 });
    }
  });

  it('refuses a decompression bomb at its start', async () => {
    const zeros = {
      gzip: gzipSync(Buffer.alloc(1 << 20)),
      bzip2: Buffer.from('QlpoOTFBWSZTWThXHOUACAhAAMAEAAggADDMBSmmCAbEIB4u5IpwoSBwrjnK', 'base64'),
    };
    for (const [name, mebibyte] of Object.entries(zeros))
      await refused(name, Buffer.concat(new Array(10_000).fill(mebibyte)), /decompression bomb/, {
        maxBytes: 40 << 20,
      });
  });

  it('reads the one data file of a tar archive', async () => {
    const dir = scratchDir(scope, { 'plan.csv': HEAD + TAIL, 'LICENSE.txt': 'free', 'old.csv': HEAD });
    const tar = (...names) => execFileSync('tar', ['-cf', '-', '-C', dir, ...names]);
    assert.deepEqual(rowsOf(await read('p.tar.gz', gzipSync(tar('LICENSE.txt', 'plan.csv')))), ROWS);
    await refused('p.tar', tar('.'), /tar archive with 2 data files, such as "\.\/(plan|old)\.csv".*unpack it/);
    await refused('p.tar', tar('plan.csv').subarray(0, 540), /ends inside "plan\.csv"/);
  });
});
