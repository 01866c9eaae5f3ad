import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chownSync, readdirSync } from 'node:fs';
import { scratchDir, testScope } from '../support/cleanup.js';

const NOBODY = 65534;
const module = name => new URL(`../../dist/yang/libyang/${name}.js`, import.meta.url);

// Everything is imported before root is given up, since the checkout may be closed to others.
const SCRIPT = `
  const { Libyang } = await import('${module('binding')}');
  const { findLibyang } = await import('${module('find')}');
  if (process.getuid() === 0) [process.setgid, process.setuid].forEach(set => set(${NOBODY}));
  const open = async file => (file.startsWith('/') ? void new Libyang(file) : 'hidden from this test');
  const log = { warn: (fields, message) => console.log(message) };
  for (const mayDownload of [true, false]) console.log(await findLibyang(open, { log, mayDownload }));`;

describe('a machine without libyang', () => {
  const scope = testScope();

  it('gets a private copy from apt without root, once', () => {
    const cache = scratchDir(scope);
    if (process.getuid() === 0) chownSync(cache, NOBODY, NOBODY);
    const env = { ...process.env, ALTOD_LIBYANG: '', XDG_CACHE_HOME: cache };
    const output = execFileSync(process.execPath, ['--input-type=module', '-e', SCRIPT], { env, encoding: 'utf8' });
    const [notice, fetched, reused] = output.trim().split('\n');
    assert.match(notice, /fetching a private copy/);
    assert.ok(fetched.startsWith(`${cache}/altod/`), fetched);
    assert.equal(reused, fetched);
    assert.equal(readdirSync(`${cache}/altod`).length, 1);
  });
});
