// What a deployment pipeline relies on: comments, expected revisions, a diff for readers, and a proxy in between.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { source } from '../support/config.js';
import { ALTO_SERVER } from '../support/daemon.js';
import { request } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { operatorSuite } from './operator.js';

const REVISIONS = '/restconf/data/altod-system:system/revisions';
const DESCRIPTION = `${ALTO_SERVER}/resource=net/description`;

describe('changes from a pipeline', () => {
  const suite = operatorSuite({
    'altod-system:system': { user: [{ name: 'watcher', 'hashed-password': '$0$looking' }] },
  });
  const { run, ok, fails, json } = suite;
  const newest = async () => Object.values((await suite.daemon.restconf('GET', REVISIONS)).json)[0].revision.at(-1);
  const put = (query, text) =>
    suite.daemon.restconf('PUT', `${DESCRIPTION}?${query}`, { 'ietf-alto:description': text });
  const saved = async change => {
    const config = await suite.config();
    change?.(config['ietf-alto:alto']['alto-server'], config);
    suite.daemon.write('next.json', config);
    return join(suite.daemon.dir, 'next.json');
  };

  it('shows a comment in the history, as text', async () => {
    const comment = 'a+b & "c" \u202e\n\n- second line';
    const { revision } = await json(['set', 'resource=net/description', 'one', '--comment', comment]);
    assert.equal((await newest()).comment, comment);
    assert.match(await ok(['history']), /COMMENT\n[^]* a\+b & "c" \\u202e\n$/);
    assert.match(await ok(['history', `${revision}`]), /\n#\n# - second line\n\+ resource=net/);
  });

  it('takes the comment of a YANG Patch, cut to the limit, and refuses a long one in the query', async () => {
    const edit = [{ 'edit-id': '1', operation: 'delete', target: '/resource=pops' }];
    const body = { 'ietf-yang-patch:yang-patch': { 'patch-id': 'p', comment: `\0${'x'.repeat(5000)}`, edit } };
    await suite.daemon.restconf('PATCH', ALTO_SERVER, body, { 'content-type': 'application/yang-patch+json' });
    assert.equal((await newest()).comment, `\ufffd${'x'.repeat(998)}…`);
    assert.equal((await put(`comment=${'x'.repeat(1001)}`, 'one')).status, 400);
    await put('comment=from+curl', 'one');
    assert.equal((await newest()).comment, 'from curl');
  });

  it('refuses every changing command when the revision is another', async () => {
    const file = await saved();
    const stale = ['--expect-revision', `${(await newest()).number}`];
    const { revision } = await json(['set', 'resource=net/description', 'emergency', '--confirm-timeout', '600']);
    const options = { input: 'new\n', env: { VISUAL: 'sed -i s/emergency/routine/', TMPDIR: suite.daemon.dir } };
    const commands = [
      ['apply', file],
      ['delete', 'resource=pops'],
      ['edit'],
      ['passwd', 'ann'],
      ['rollback'],
      ['cancel'],
    ];
    for (const command of commands)
      await fails([...command, ...stale], new RegExp(`the current revision is ${revision}, not the expected`), options);
    assert.equal((await put(`expect-revision=${revision - 1}`, 'one')).status, 412);
    assert.equal((await put('expect-revision=x', 'one')).status, 400);
    await ok(['cancel', '--expect-revision', `${revision}`, '--comment', 'undone']);
    assert.equal((await newest()).comment, 'undone');
  });

  it('tells the revision that diff compared with', async () => {
    const { number } = await newest();
    const same = await run(['diff', await saved()]);
    assert.deepEqual(
      [same.status, same.stdout, same.stderr],
      [0, '', `altod: no differences from revision ${number}\n`],
    );
    const { stdout } = await run(['diff', await saved(server => server.resource.pop())]);
    assert.ok(stdout.endsWith(`\nCompared with revision ${number}.\n`), stdout);
  });

  it('compares for a user who may only read, and shows no secret', async () => {
    const diff = async change => {
      const args = ['diff', await saved(change), '--user', 'watcher', '--json'];
      const { status, stdout, stderr } = await run(args, { env: { ALTOD_PASSWORD: 'looking' } });
      assert.match(stderr, /no dry run was made/);
      return { status, ...JSON.parse(stdout) };
    };
    assert.deepEqual(await diff(), {
      status: 0,
      revision: (await newest()).number,
      'dry-run': false,
      changes: [],
      'not-compared': ["/altod-system:system/user[name='watcher']/hashed-password"],
    });
    const added = source('ipam', 'http', { url: suite.daemon.altoUrl, username: 'u', password: 'hunter22' });
    const { status, changes } = await diff(server => server['data-source'].push(added));
    assert.equal(status, 3);
    assert.equal(changes[0].after['source-params']['altod-source:http'].password, '(secret)');
  });

  it('logs the cause of a refusal, without a secret that was typed in the wrong place', async () => {
    const post = (...args) =>
      suite.daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:data-source': [source(...args)] });
    await post('a', 'http', { url: suite.daemon.altoUrl, format: 'misplaced-one' });
    await post('b', 'http', { url: suite.daemon.altoUrl, 'poll-interval': 'misplaced-two' });
    await post('c', 'file', { path: 'absent.csv' });
    await until(() => assert.match(suite.daemon.log, /"cause":"[^\n]*absent\.csv[^\n]*commit refused/));
    assert.match(suite.daemon.log, /format","cause":"\(the value\) is not valid: expected one of/);
    assert.doesNotMatch(suite.daemon.log, /misplaced/);
  });

  it('deletes and edits through a proxy that compresses and weakens entity-tags', async () => {
    const proxy = await serveHttp(suite.scope, async (incoming, response) => {
      const body = await buffer(incoming);
      const answer = await request(suite.daemon.manageUrl + incoming.url, {
        method: incoming.method,
        body: body.length > 0 ? body : undefined,
        headers: { ...incoming.headers, 'transfer-encoding': undefined, 'accept-encoding': undefined },
      });
      const compresses = incoming.headers['accept-encoding'] === 'gzip' && answer.status === 200;
      const headers = Object.entries(answer.headers).filter(([name]) => /^(altod-|content-type)/.test(name));
      // Apache renames the tag of what it compresses, and nginx weakens it.
      if (answer.headers.etag)
        headers.push(['etag', `W/${answer.headers.etag.replace(/"$/, compresses ? '-gzip"' : '"')}`]);
      if (compresses) headers.push(['content-encoding', 'gzip']);
      response
        .writeHead(answer.status, Object.fromEntries(headers))
        .end(compresses ? gzipSync(answer.text) : answer.text);
    });
    await ok(['delete', 'resource=pops', '--url', proxy]);
    await ok(['edit', '--url', proxy], { env: { VISUAL: 'sed -i s/west/north/' } });
    assert.doesNotMatch(JSON.stringify(await suite.server()), /pops|west/);
  });
});
