// What a user with access rules learns from errors, warnings and dry runs of a real daemon.
import assert from 'node:assert/strict';
import { rule, rulesFor, passwordOf } from '../management/harness.js';
import { suiteScope, testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { basicLogin, freePort, openRequest } from '../support/http.js';
import { until } from '../support/waiting.js';

const ANN = { authorization: basicLogin('ann', passwordOf('ann')) };
const WITHHELD = /data which this user may not read/;
const TABLE = 'prefix,pid,customer\n192.0.2.0/24,east,Millworks\n';
const CLASHING = `${TABLE}192.0.2.0/24,east,Boatyard\n`;
const EDIT_ALL = { path: '/ietf-alto:alto', action: 'permit' };
const HIDE_SOURCE = rule("data-source[source-id='sites']", '*', 'deny');
const HIDE_REVISIONS = { path: '/altod-system:system/revisions', action: 'deny' };

const mapBy = (id, column, more) =>
  resource(id, 'network-map', { 'from-source': { source: ['sites'], 'group-by': column } }, more);

describe('what a user may not read', () => {
  const scope = testScope();

  const serve = (rules, { table = TABLE, ...server } = {}) =>
    startDaemon(scope, {
      files: { 'sites.csv': table },
      server: {
        'data-source': [source('sites', 'file', { path: 'sites.csv' })],
        resource: [mapBy('net', 'pid')],
        ...server,
      },
      top: rulesFor('ann', rules),
    });
  const stateOf = async (daemon, login) => (await daemon.restconf('GET', ALTO_SERVER, undefined, login)).text;
  const merge = (daemon, content, login, query = '') =>
    daemon.restconf('PATCH', ALTO_SERVER + query, { 'ietf-alto:alto-server': content }, login);
  const rollback = (daemon, revision, login) =>
    daemon.restconf(
      'POST',
      '/restconf/operations/altod-system:rollback?dry-run=true',
      { 'altod-system:input': { revision } },
      login,
    );
  const describeNet = (daemon, description) => merge(daemon, { resource: [{ 'resource-id': 'net', description }] });

  /** Waits until admin reads the text in the state, and checks that ann is told only that something is wrong. */
  async function assertWithheld(daemon, pattern) {
    await until(async () => assert.match(await stateOf(daemon), pattern));
    const state = await stateOf(daemon, ANN);
    assert.doesNotMatch(state, pattern);
    assert.match(state, WITHHELD);
  }

  describe('in the state', () => {
    it('is not quoted by the error of a source whose data a hidden resource rejects', async () => {
      const resources = [mapBy('net', 'pid'), mapBy('customers', 'customer')];
      const daemon = await serve([rule("resource[resource-id='customers']", 'read', 'deny')], { resource: resources });
      daemon.write('sites.csv', CLASHING);
      await assertWithheld(daemon, /Boatyard|customers\\"/);

      daemon.write('sites.csv', `${TABLE}no-prefix,east,Millworks\n`);
      await until(async () => assert.match(await stateOf(daemon, ANN), /no-prefix/));
    });

    it('is not quoted by the error of a source whose settings are hidden', async () => {
      const daemon = await serve([rule('data-source/source-params', 'read', 'deny')]);
      daemon.write('sites.csv', `${TABLE}no-prefix,east,Millworks\n`);
      await assertWithheld(daemon, /no-prefix|sites\.csv/);
    });

    it('is not quoted by the notification of that error', async () => {
      const daemon = await serve([rule('data-source/source-params', 'read', 'deny')]);
      const path = '/restconf/data/ietf-restconf-monitoring:restconf-state/streams/stream=NETCONF/access=json/location';
      const [url] = Object.values((await daemon.restconf('GET', path)).json);
      const stream = await openRequest(url, { headers: { ...ANN, accept: 'text/event-stream' } });
      let heard = '';
      stream.on('error', () => {}).on('data', text => (heard += text));
      daemon.write('sites.csv', `${TABLE}no-prefix,east,Millworks\n`);
      await until(() => assert.match(heard, WITHHELD));
      assert.doesNotMatch(heard, /no-prefix|sites\.csv/);
    });

    it('is not named by the counts of requests', async () => {
      const daemon = await serve([rule("auth-client[client-id='quiet']", 'read', 'deny')], {
        'auth-client': [{ 'client-id': 'quiet' }, { 'client-id': 'loud' }],
      });
      const counted = async login => {
        const { json } = await daemon.restconf('GET', `${ALTO_SERVER}/altod-stats:server-status`, undefined, login);
        return json['altod-stats:server-status'].client.map(entry => entry['client-id']).sort();
      };
      assert.deepEqual([await counted(), await counted(ANN)], [['loud', 'quiet'], ['loud']]);
    });

    it('is not named by the warning of another resource', async () => {
      const daemon = await serve([rule("resource[resource-id='partners']", 'read', 'deny')], {
        role: [{ 'role-name': 'partner' }],
        resource: [mapBy('net', 'pid'), mapBy('partners', 'pid', { roles: ['partner'] })],
      });
      await assertWithheld(daemon, /partners\\" is only for/);
    });

    it('gives no discovery records', async () => {
      const records = { 'static-prefix': ['198.51.100.0/24'], 'dynamic-prefix-source': ['sites'] };
      const daemon = await serve([HIDE_SOURCE], { 'server-discovery': { 'rdns-naptr-records': records } });
      assert.match(await stateOf(daemon), /2\.0\.192\.in-addr/);
      const state = await stateOf(daemon, ANN);
      assert.doesNotMatch(state, /2\.0\.192\.in-addr/);
      assert.match(state, /100\.51\.198\.in-addr.*"omission":\["the records of data that this user may not read"/);
    });
  });

  describe('in a refusal', () => {
    it('is not quoted from a hidden source, though the resource is her own', async () => {
      const edit = { resource: [mapBy('mine', 'customer')] };
      const daemon = await serve([HIDE_SOURCE, EDIT_ALL], { table: CLASHING });
      assert.match((await merge(daemon, edit)).text, /Boatyard/);
      const { status, text } = await merge(daemon, edit, ANN, '?dry-run=true');
      assert.equal(status, 400);
      assert.match(text, WITHHELD);
      assert.match(text, /resource-id='mine'/);
      assert.doesNotMatch(text, /Boatyard|Millworks/);
    });

    it('does not cost her the cause if she may read the source', async () => {
      const daemon = await serve([rule('meta', '*', 'deny'), EDIT_ALL], { table: CLASHING });
      assert.match((await merge(daemon, { resource: [mapBy('mine', 'customer')] }, ANN)).text, /Boatyard/);
    });

    it('is not named from a revision that she may not read', async () => {
      const resources = [mapBy('net', 'pid'), staticMap('former', { east: ['192.0.2.0/24'] })];
      const daemon = await serve([HIDE_REVISIONS], { resource: resources });
      await daemon.restconf('DELETE', `${ALTO_SERVER}/resource=former`);
      const { status, text } = await rollback(daemon, 1, ANN);
      assert.equal(status, 403);
      assert.doesNotMatch(text, /former/);
    });

    it('is not told of the pending commit of another user', async () => {
      const daemon = await serve([HIDE_REVISIONS, EDIT_ALL]);
      const edit = description => ({ resource: [{ 'resource-id': 'net', description }] });
      await merge(daemon, edit('pending'), undefined, '?confirm-timeout=600');
      const invoke = name => daemon.restconf('POST', `/restconf/operations/altod-system:${name}`, undefined, ANN);
      for (const { status, text } of [
        await merge(daemon, edit('hers'), ANN),
        await invoke('confirm'),
        await invoke('cancel-commit'),
      ]) {
        assert.equal(status, 409);
        assert.match(text, /"a commit awaits its confirmation"/);
      }
    });

    it('is not quoted when her commit cannot be cancelled', async () => {
      const daemon = await serve([HIDE_SOURCE, EDIT_ALL], {
        resource: [mapBy('net', 'pid'), mapBy('mine', 'customer')],
      });
      await daemon.restconf('DELETE', `${ALTO_SERVER}/resource=mine?confirm-timeout=600`, undefined, ANN);
      daemon.write('sites.csv', CLASHING);
      await until(async () => assert.equal(await daemon.metric('altod_source_records{source="sites"}'), 2));
      const { status, text } = await daemon.restconf(
        'POST',
        '/restconf/operations/altod-system:cancel-commit',
        undefined,
        ANN,
      );
      assert.equal(status, 400);
      assert.match(text, WITHHELD);
    });
  });

  describe('in the refusal of settings that do not fit together', () => {
    const suite = suiteScope();
    const costMap = (id, type, dependency, more) =>
      resource(id, 'cost-map', { static: {} }, { dependency: [dependency], 'cost-type-name': [type].flat(), ...more });
    const viewOf = (id, map) =>
      resource(id, 'network-map', { 'from-dependency': {} }, { dependency: [map], filtered: true });
    const updatesOf = (id, covered) => resource(id, 'update', { stream: {} }, { dependency: [covered] });
    const bmp = id => source(id, 'bmp', { address: '127.0.0.1', port });
    let daemon, port;

    // She may read every name that the messages have, so only what they tell of these entries is hidden.
    before(async () => {
      port = await freePort();
      const hidden = [
        "resource[resource-id='main']/alto-networkmap-params",
        "resource[resource-id='costs']/alto-costmap-params",
        "resource[resource-id='events']/alto-update-params",
        "resource[resource-id='view']/dependency",
        "cost-type[cost-type-name='secret']/cost-mode",
        "data-source[source-id='routers']/source-params",
      ];
      daemon = await startDaemon(suite, {
        server: {
          'cost-type': [costType('open'), costType('secret')],
          'data-source': [bmp('routers')],
          resource: [
            staticMap('main', {}, { 'is-default': true }),
            staticMap('net', {}),
            viewOf('view', 'net'),
            costMap('costs', 'open', 'net'),
            updatesOf('events', 'net'),
          ],
        },
        top: rulesFor('ann', [...hidden.map(path => rule(path, 'read', 'deny')), EDIT_ALL]),
      });
    });

    const adding = entry => () => ({ resource: [entry] });
    for (const [what, edit, cause] of [
      ['the type of a dependency', adding(costMap('mine', 'open', 'costs')), /is not a network map/],
      ['the type of what a stream covers', adding(updatesOf('mine', 'events')), /is an update service/],
      ['the full map of a filtered one', adding(costMap('mine', 'open', 'view')), /name its full map/],
      [
        'which map is the default',
        adding(staticMap('mine', {}, { 'is-default': true })),
        /default network map already/,
      ],
      ['what another cost map has', adding(costMap('mine', 'open', 'net')), /is the full cost map of/],
      ['the mode of a cost type', adding(costMap('mine', ['open', 'secret'], 'net', { filtered: true })), /are both/],
      ['the dependencies in a cycle', adding({ 'resource-id': 'net', dependency: ['view'] }), /form a cycle/],
      ['the port of another source', () => ({ 'data-source': [bmp('mine')] }), /listens on port/],
    ]) {
      it(`is not told: ${what}`, async () => {
        assert.match((await merge(daemon, edit())).text, cause);
        const { status, text } = await merge(daemon, edit(), ANN);
        assert.equal(status, 400);
        assert.match(text, WITHHELD);
      });
    }

    it('does not cost her the cause if she may read all that is involved', async () => {
      const edit = { resource: [viewOf('first', 'net'), costMap('mine', 'open', 'first')] };
      assert.match((await merge(daemon, edit, ANN)).text, /name its full map/);
    });
  });

  describe('in a dry run', () => {
    it('of a rollback is only said to change, if she may not read the revisions', async () => {
      const daemon = await serve([HIDE_REVISIONS, EDIT_ALL]);
      for (const description of ['old words', 'new words']) await describeNet(daemon, description);
      assert.match((await rollback(daemon, 2)).text, /old words/);
      assert.deepEqual((await rollback(daemon, 2, ANN)).json, { 'altod-system:changes': { 'hidden-changes': true } });
      assert.deepEqual((await rollback(daemon, 3, ANN)).json, { 'altod-system:changes': {} });

      const env = { ALTOD_URL: daemon.manageUrl, ALTOD_USER: 'ann', ALTOD_PASSWORD: passwordOf('ann') };
      const run = async (...flags) => (await runAltod(['rollback', '2', '--dry-run', ...flags], { env })).stdout;
      assert.match(await run(), /^! There are changes that this user may not read\.\nThe change is valid/);
      const { changed, changes, 'hidden-changes': hidden } = JSON.parse(await run('--json'));
      assert.deepEqual([changed, changes, hidden], [true, [], true]);
    });

    it('of an edit is said to change, beside the changes that she may read', async () => {
      const daemon = await serve([rule('resource/description', 'read', 'deny'), EDIT_ALL]);
      await describeNet(daemon, 'hidden words');
      const changesOf = ({ json }) => json['altod-system:changes'];
      const deletion = await daemon.restconf('DELETE', `${ALTO_SERVER}/resource=net?dry-run=true`, undefined, ANN);
      assert.equal(changesOf(deletion)['hidden-changes'], true);
      assert.equal(changesOf(deletion).change.length, 1);
      assert.doesNotMatch(deletion.text, /description|hidden words/);

      const addition = await merge(daemon, { resource: [mapBy('other', 'pid')] }, ANN, '?dry-run=true');
      assert.deepEqual(Object.keys(changesOf(addition)), ['change']);
    });
  });
});
