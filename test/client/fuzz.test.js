// What other servers send, damaged.
import assert from 'node:assert/strict';
import { readDirectory } from '../../dist/client/directory.js';
import { JSON_PATCH, MERGE_PATCH, applyUpdate } from '../../dist/client/patches.js';
import { followStream } from '../../dist/client/subscriptions.js';
import { parseJson } from '../../dist/support/text.js';
import { testScope } from '../support/cleanup.js';
import { fuzzText } from '../support/fuzz.js';
import { serveHttp } from '../support/mock-server.js';

const ACCESS = { timeoutMs: 20_000, maxBytes: 10_000 };
const DOCUMENT = '{"meta":{},"network-map":{"a":{"ipv4":["192.0.2.0/24","198.51.100.0/24"]}}}';
const OPERATIONS = JSON.stringify([
  { op: 'copy', from: '/network-map/a', path: '/network-map/b' },
  { op: 'move', from: '/network-map/a/ipv4/0', path: '/network-map/b/ipv4/-' },
  { op: 'replace', path: '/meta', value: { x: [1] } },
  { op: 'remove', path: '/meta/x/0' },
]);

describe('the ALTO client, given damaged input', () => {
  const scope = testScope();

  it('applies a patch or refuses it, and leaves the old document alone', async () => {
    const document = JSON.parse(DOCUMENT);
    await fuzzText([OPERATIONS], text => applyUpdate(document, JSON_PATCH, parseJson(text, 'f')), { rounds: 10_000 });
    await fuzzText([DOCUMENT], text => applyUpdate(document, MERGE_PATCH, parseJson(text, 'f')));
    assert.equal(JSON.stringify(document), DOCUMENT);
  });

  it('refuses a patch that doubles the document over and over', () => {
    const doubling = Array.from({ length: 40 }, () => ({ op: 'copy', from: '/a', path: '/a/-' }));
    const document = { a: Array(1000).fill(0) };
    assert.throws(() => applyUpdate(document, JSON_PATCH, doubling), /copies more than 10000000 values/);
  });

  it('reads a directory or refuses it', async () => {
    const entry = {
      uri: 'n',
      'media-type': 'application/alto-costmap+json',
      uses: ['n'],
      capabilities: { 'cost-type-names': ['c'] },
    };
    const meta = {
      'default-alto-network-map': 'n',
      'cost-types': { c: { 'cost-mode': 'ordinal', 'cost-metric': 'm' } },
    };
    let body;
    const origin = await serveHttp(scope, (_, response) => response.end(body));
    const read = text => {
      body = text;
      return readDirectory(origin, ACCESS);
    };
    await fuzzText([JSON.stringify({ meta, resources: { n: entry } })], read, { rounds: 300 });
  });

  it('follows an update stream or refuses it', async () => {
    const event = (type, data) => `event: ${type}\ndata: ${data}\n\n`;
    const stream =
      event('application/alto-updatestreamcontrol+json', '{"started":["followed"]}') +
      event('application/alto-networkmap+json,followed', DOCUMENT) +
      `: alive\r\n${event(`${JSON_PATCH},followed`, OPERATIONS)}`;
    let body;
    const uri = await serveHttp(scope, (_, response) => response.end(body));
    const service = { id: 'updates', uri, mediaType: 'text/event-stream', accepts: 'application/json' };
    const follow = async text => {
      body = text;
      for await (const version of followStream({ service, resource: { id: 'net' }, access: ACCESS })) {
        if (version) return assert.equal(typeof version, 'object');
      }
    };
    await fuzzText([stream], follow, { rounds: 300 });
  });
});
