import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { suiteScope } from '../support/cleanup.js';
import { source } from '../support/config.js';
import { ALTO_SERVER, runAltod } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { LINKS, startSquare } from './network.js';

const OVERRIDES = `${ALTO_SERVER}/data-source=core/altod-source:overrides`;

describe('altod drain', () => {
  const scope = suiteScope();
  let daemon, run, ok, fromAms;
  before(async () => ({ daemon, run, ok, fromAms } = await startSquare(scope)));
  afterEach(() => daemon.restconf('DELETE', OVERRIDES));

  const put = overrides => daemon.restconf('PUT', OVERRIDES, { 'altod-source:overrides': overrides });
  const stored = async () => (await daemon.restconf('GET', OVERRIDES)).json['altod-source:overrides'];
  const coreStatus = async () =>
    (await daemon.restconf('GET', `${ALTO_SERVER}/data-source=core/altod-stats:source-status`)).json[
      'altod-stats:source-status'
    ];
  async function fails(line, pattern, { user, code = 1 } = {}) {
    const { status, stderr } = await run(line, user);
    assert.match(stderr, pattern);
    assert.equal(status, code);
  }

  it('takes a link out, makes it dearer and puts it back, in one entry whichever end comes first', async () => {
    await ok('drain ber ams --comment splice');
    assert.deepEqual(await fromAms(), { ams: 0, ber: 42, cph: 32, dub: 15 });
    await ok('drain ams ber --metric 12.5');
    assert.deepEqual(await fromAms(), { ams: 0, ber: 12.5, cph: 22.5, dub: 15 });
    assert.deepEqual(await stored(), { link: [{ from: 'ber', to: 'ams', metric: '12.5', description: 'splice' }] });
    assert.match(await ok('status'), /^Drained in core: the link ber to ams has the metric 12.5 \(splice\)$/m);
    await ok('undrain ams ber');
    assert.equal((await fromAms()).ber, 10);
  });

  it('shows the impact in a dry run, and the console the topology after the overrides', async () => {
    assert.match(
      await ok('drain ams ber --dry-run'),
      /^Impact on costs: 6 costs changed\n +ams to ber, rc: 10 -> 42$/m,
    );
    assert.equal((await fromAms()).ber, 10);
    await put({ node: [{ name: 'dub' }], link: [{ from: 'ams', to: 'ber' }] });
    const input = { 'altod-console:input': { source: 'core' } };
    const { json } = await daemon.restconf('POST', '/restconf/operations/altod-console:get-topology', input);
    const { node, link } = json['altod-console:output'];
    assert.equal(link.length, 3);
    assert.equal(node.find(({ label }) => label === 'dub')['no-transit'], true);
    const { impact } = JSON.parse(await ok('rollback --dry-run --json'));
    assert.deepEqual([impact[0]['resource-id'], impact[0]['costs-added']], ['costs', 4]);
  });

  it('neither reads the source again nor counts against its max-shrink', async () => {
    const before = await coreStatus();
    await ok('drain ber --down');
    assert.deepEqual(await fromAms(), { ams: 0, cph: 32, dub: 15 });
    assert.deepEqual(await coreStatus(), before);
    daemon.write('core.csv', LINKS.replace('15', '16'));
    await until(async () => assert.deepEqual(await fromAms(), { ams: 0, cph: 33, dub: 16 }));
    daemon.write('core.csv', LINKS);
    await until(async () => assert.equal((await fromAms()).dub, 15));
  });

  it('warns of an entry that matches nothing, for as long as it does', async () => {
    const body = { 'altod-source:overrides': { node: [{ name: 'bre' }] } };
    const dryRun = await daemon.restconf('PUT', `${OVERRIDES}?dry-run=true`, body);
    const warning = /the override of the node "bre" matches nothing.*did you mean "ber"/;
    assert.match(dryRun.json['altod-system:changes'].warning[0].message, warning);
    await daemon.restconf('PUT', OVERRIDES, body);
    await until(async () => assert.match((await coreStatus()).warning[0], warning));
    assert.match(daemon.log, /matches nothing.*source has a warning/);
    assert.doesNotMatch(await ok('status', 'no-overrides'), /bre/);
    await ok('undrain bre');
    await until(async () => assert.equal((await coreStatus()).warning, undefined));
  });

  it('has that warning in altod validate too', async () => {
    const config = JSON.parse(readFileSync(join(daemon.dir, 'config.json'), 'utf8'));
    const [core] = config['ietf-alto:alto']['alto-server']['data-source'];
    core['altod-source:overrides'] = { link: [{ from: 'ams', to: 'cph', metric: 5 }] };
    daemon.write('next.json', config);
    const { status, stdout, stderr } = await runAltod(['validate', join(daemon.dir, 'next.json')]);
    assert.match(stdout + stderr, /source core: the override of the link "ams" to "cph" matches nothing/);
    assert.equal(status, 0);
  });

  it('refuses what the topology lacks, and what the user may not see or change', async () => {
    await fails('drain bre', /no node "bre"; did you mean "ber"/);
    await fails('undrain bre', /no node "bre"; did you mean "ber"/);
    await fails('drain ams cph', /no link between "ams" and "cph"/);
    await fails('drain ber --source cor', /no source "cor"; did you mean "core"/);
    await fails('drain ber --source sites', /no topology/);
    await fails('drain ber --metric 5', /needs both ends/, { code: 2 });
    await fails('drain bre', /no topology/, { user: 'no-core' });
    await fails('drain ber', /access rules/, { user: 'reader' });
    const twice = await put({
      link: [
        { from: 'ams', to: 'ber' },
        { from: 'ber', to: 'ams', metric: 5 },
      ],
    });
    assert.match(twice.text, /has two overrides/);
    assert.equal((await fromAms()).cph, 20);
  });

  it('needs --source among several topologies', async () => {
    await daemon.restconf('POST', ALTO_SERVER, {
      'ietf-alto:data-source': [source('edge', 'file', { path: 'core.csv' })],
    });
    await fails('drain ber', /--source: "core", "edge"/);
    await ok('drain ber --source core');
    assert.deepEqual(await fromAms(), { ams: 0, ber: 10, cph: 32, dub: 15 });
    await ok('undrain ber');
    assert.equal((await fromAms()).cph, 20);
  });
});
