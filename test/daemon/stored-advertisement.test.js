import assert from 'node:assert/strict';
import { readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeRecord, encodeRecord } from '../../dist/datastore/record.js';
import { testScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';

const offers = (...codes) => [
  {
    'capability-type': 'priv:cache',
    'capability-value': true,
    footprints: [{ 'footprint-type': 'countrycode', 'footprint-value': codes }],
  },
];
const text = (...codes) =>
  JSON.stringify({ 'cdni-advertisement': { 'capabilities-with-footprints': offers(...codes) } });
const inline = (...codes) => source('inline', 'inline', { format: 'alto', content: text(...codes) });

describe('an advertisement with a bad footprint', () => {
  const scope = testScope();

  it('is refused by a commit, but served without that value if it was stored before', async () => {
    const ids = ['inline', 'file'];
    const daemon = await startDaemon(scope, {
      files: { 'offers.json': text('de') },
      server: {
        'data-source': [inline('de', 'xx'), source('file', 'file', { path: 'offers.json' })],
        resource: ids.map(id => resource(id, 'cdni', { 'from-source': { source: id } })),
      },
    });
    const edit = members => daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': members });
    const refusal = await edit({ 'data-source': [inline('de', 'fra')] });
    assert.match(refusal.text, /fra.* is not a country code/);
    await daemon.stop();

    const revisions = join(daemon.stateDir, 'revisions');
    const path = join(revisions, readdirSync(revisions).sort().at(-1));
    const head = JSON.stringify(decodeRecord(readFileSync(path), path));
    writeFileSync(path, encodeRecord(JSON.parse(head.replace('\\"xx', '\\"fra'))));
    rmSync(join(daemon.stateDir, 'sources'), { recursive: true, force: true });
    daemon.write('offers.json', text('de', 'fra'));
    await daemon.start();
    for (const id of ids) {
      assert.deepEqual(
        (await daemon.alto(id)).json['cdni-advertisement']['capabilities-with-footprints'],
        offers('de'),
      );
    }
    assert.match(daemon.log, /inline content.*fra.* is not a country code/);
    assert.equal((await edit({ 'altod-listener:limits': { 'max-nesting': 20 } })).status, 204);
  });
});
