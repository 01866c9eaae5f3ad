// When the file of --config counts as changed, and what the operator is told of the edits that it undoes.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeRecord, encodeRecord } from '../../dist/datastore/record.js';
import { testScope } from '../support/cleanup.js';
import { staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';

const DESCRIPTION = `${ALTO_SERVER}/resource=net/description`;

describe('the configuration file', () => {
  const scope = testScope();
  let daemon, config, net;
  const describeAs = (text, query = '') =>
    daemon.restconf('PUT', DESCRIPTION + query, { 'ietf-alto:description': text });
  const description = async () => (await daemon.restconf('GET', DESCRIPTION)).json['ietf-alto:description'];
  const entries = pattern =>
    daemon.log
      .split('\n')
      .filter(line => pattern.test(line))
      .map(line => JSON.parse(line));
  const warnings = () => entries(/undoes edits/);

  async function reload(content) {
    const before = entries(/"outcome"/).length;
    daemon.write('config.json', content);
    daemon.child.kill('SIGHUP');
    return until(() => entries(/"outcome"/)[before].outcome);
  }

  /** The first release stored no "seed". */
  async function restartAsUpgrade(content) {
    await daemon.stop();
    for (const name of readdirSync(join(daemon.stateDir, 'revisions'))) {
      const file = join(daemon.stateDir, 'revisions', name);
      writeFileSync(file, encodeRecord({ ...decodeRecord(readFileSync(file), file), seed: undefined }));
    }
    daemon.write('config.json', content);
    await daemon.start();
  }

  const otherLayout = () => JSON.stringify(config, undefined, 7).replace('altod-algorithm:static', 'static');

  beforeEach(async () => {
    const server = { resource: [staticMap('net', { east: ['192.0.2.0/24'], west: ['198.51.100.0/24'] })] };
    const top = { 'altod-system:system': { user: [{ name: 'ann', 'hashed-password': '$0$in the clear' }] } };
    daemon = await startDaemon(scope, { server, top });
    config = JSON.parse(readFileSync(join(daemon.dir, 'config.json'), 'utf8'));
    [net] = config['ietf-alto:alto']['alto-server'].resource;
  });

  it('is unchanged by its layout, and else warns of the edits that it undoes', async () => {
    await describeAs('edited', '?comment=ticket%2041&confirm-timeout=600');
    net['alto-networkmap-params']['altod-algorithm:static'].pid.reverse();
    assert.equal(await reload(otherLayout()), 'unchanged');
    assert.equal((await daemon.restconf('POST', '/restconf/operations/altod-system:confirm')).status, 204);
    assert.equal(await description(), 'edited');

    net['alto-networkmap-params']['altod-algorithm:static'].pid.pop();
    assert.equal(await reload(config), 'applied');
    const [{ undone, madeIn }] = warnings();
    assert.deepEqual(undone, ["/ietf-alto:alto/alto-server/resource[resource-id='net']/description"]);
    assert.deepEqual(madeIn, [{ number: 2, user: 'admin', comment: 'ticket 41' }]);

    net.description = await describeAs('adopted').then(description);
    config['altod-system:system'].limits = { 'max-nesting': 99 };
    assert.equal(await reload(config), 'applied');
    assert.equal(warnings().length, 1);
  });

  it('is compared by its data on a state directory of the first release too', async () => {
    await describeAs('adopted');
    net.description = 'adopted';
    assert.equal(await reload(config), 'unchanged');
    await describeAs('edited');
    await restartAsUpgrade(otherLayout());
    assert.deepEqual([await description(), warnings()], ['edited', []]);
  });

  it('warns at a start too', async () => {
    await describeAs('edited');
    net.description = 'from the file';
    await restartAsUpgrade(config);
    assert.equal(await description(), 'from the file');
    assert.deepEqual(warnings()[0].madeIn, [{ number: 2, user: 'admin' }]);
  });
});
