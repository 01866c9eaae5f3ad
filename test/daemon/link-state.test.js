// What an operator sees of a source that gives both routes and a topology.
import assert from 'node:assert/strict';
import { address, bothWays, bytes, isis, node, number, prefix } from '../formats/link-state-messages.js';
import { suiteScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';

const attribute = (type, ...parts) => bytes([0x90, type], number(bytes(...parts).length, 2), ...parts);

/** An UPDATE with these attributes, as a BGP4MP record of an MRT file. */
function record(attributes, nlri = []) {
  const all = bytes([0x40, 1, 1, 0], [0x40, 2, 0], ...attributes);
  const body = bytes([2, 0, 0], number(all.length, 2), all, nlri);
  const session = bytes(number(64496, 4), number(64496, 4), [0, 0, 0, 1], address('192.0.2.1'), address('192.0.2.9'));
  const content = bytes(session, Buffer.alloc(16, 0xff), number(18 + body.length, 2), body);
  return bytes(number(0, 4), [0, 16, 0, 4], number(content.length, 4), content);
}

const linkState = object =>
  record([
    attribute(14, number(16388, 2), [71, 4], address('192.0.2.1'), [0], object.nlri),
    attribute(29, object.attribute),
  ]);
const route = (octet, nextHop) => record([bytes([0x40, 3, 4], address(nextHop))], [16, 10, octet]);

const [a, b, lan] = [isis(1), isis(2), isis(1, { lan: 1 })];
const OBJECTS = [
  [node(a, { name: 'a' }), prefix(a, '192.0.2.1/32'), ...bothWays(a, lan, 3)],
  [node(b, { name: 'b', overload: true }), prefix(b, '192.0.2.2/32'), ...bothWays(b, lan, 4)],
].flat();
const FEED = bytes(...OBJECTS.map(linkState), route(1, '192.0.2.2'), route(2, '198.51.100.9'));

describe('a source with routes and a topology', () => {
  const scope = suiteScope();
  let daemon;

  before(async () => {
    const server = {
      'data-source': [source('feed', 'file', { path: 'feed.mrt' })],
      resource: [resource('net', 'network-map', { 'from-topology': { topology: 'feed', routes: ['feed'] } })],
    };
    daemon = await startDaemon(scope, { server, files: { 'feed.mrt': FEED } });
  });

  it('shows both in the status, with the routes that are unresolved', async () => {
    const env = { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD };
    const where = ['--manage', new URL(daemon.manageUrl).host, '--state-dir', daemon.stateDir];
    const { stdout, stderr } = await runAltod(['status', ...where], { env });
    assert.match(stdout, /^feed +file +healthy +mrt +prefix-table 2, topology 7 /m, stderr);
    assert.match(stdout, /1 unresolved route of the source "feed" .*: 198\.51\.100\.9 \(1\)/);
    assert.equal(await daemon.metric('altod_resource_skipped_records{resource="net"}'), 1);
  });

  it('gives the console its LANs and overloaded routers', async () => {
    const invoke = async (name, more) => {
      const input = { 'altod-console:input': { source: 'feed', 'network-map': 'net', ...more } };
      return (await daemon.restconf('POST', `/restconf/operations/altod-console:${name}`, input)).json[
        'altod-console:output'
      ];
    };
    assert.deepEqual((await invoke('get-topology')).node, [
      { label: 'a', pid: ['a'] },
      { label: 'LAN 01 of a', lan: true },
      { label: 'b', 'no-transit': true, pid: ['b'] },
    ]);
    const { hop } = await invoke('get-route', { from: 'b', to: 'a' });
    assert.deepEqual(hop[1], { node: 1, label: 'LAN 01 of a', lan: true, metric: '4' });
  });

  it('is shown whole by inspect, and served whole by init', async () => {
    const { stdout } = await runAltod(['inspect', '-'], { input: FEED });
    assert.match(
      stdout,
      /^dataset +prefix-table\n[^]*^dataset +topology\nnodes +3\nrouters +2\nlans +1\noverloaded +1\n/m,
    );
    const { stderr, status } = await runAltod(['init', 'site', 'feed.mrt'], { cwd: daemon.dir });
    assert.equal(status, 0, stderr);
    assert.match(stderr, /1 unresolved route/);
  });
});
