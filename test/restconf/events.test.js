import assert from 'node:assert/strict';
import { childNamed, parseXml } from '../../dist/support/xml.js';
import { openRequest } from '../support/http.js';
import { until } from '../support/waiting.js';
import { DATA, NACM, SERVER, SYSTEM, restconfApps, rule, rulesFor, types, users } from './harness.js';

const STREAM = '/streams/NETCONF/json';
const CHANGE = 'ietf-netconf-notifications:netconf-config-change';
const EVENT = 'ietf-alto:alto-resource-event';
const AS_EVENTS = { accept: 'text/event-stream' };

async function subscribe({ url, authorization }, path = STREAM) {
  const response = await openRequest(url + path, { headers: { authorization, ...AS_EVENTS } });
  assert.equal(response.statusCode, 200);
  let text = '';
  response
    .on('error', () => {})
    .setEncoding('utf8')
    .on('data', chunk => (text += chunk));
  const data = () =>
    text
      .split('\n\n')
      .slice(0, -1)
      .map(event => event.replace(/^data: /gm, ''));
  const received = async count => (await until(() => assert.ok(data().length >= count)), data());
  return {
    response,
    received,
    notifications: async count => (await received(count)).map(json => JSON.parse(json)['ietf-restconf:notification']),
    closed: () => until(() => assert.ok(response.destroyed)),
  };
}

describe('the NETCONF event stream', () => {
  const start = restconfApps();

  it('sends one notification for each commit that changes something, in both encodings', async () => {
    const { admin, url } = await start();
    const location = await admin.get(
      `${DATA}/ietf-restconf-monitoring:restconf-state/streams/stream=NETCONF/access=xml/location`,
    );
    const json = await subscribe(admin);
    const xml = await subscribe(admin, location.replace(url, ''));
    await admin.expect(200, 'POST', `${SERVER}?dry-run=true`, types('tried'));
    await admin.expect(204, 'PUT', `${SERVER}/cost-type=rc`, types('rc'));
    await admin.expect(201, 'POST', SERVER, types('a\n\nb'));
    await admin.expect(201, 'POST', SERVER, types(`'"`));
    const [first, second] = await json.notifications(2);
    assert.deepEqual(first[CHANGE], {
      'changed-by': { username: 'admin', 'session-id': 0, 'source-host': '127.0.0.1' },
      datastore: 'running',
      edit: [{ target: "/ietf-alto:alto/alto-server/cost-type[cost-type-name='a\n\nb']", operation: 'create' }],
    });
    assert.deepEqual(second[CHANGE].edit, [{ target: '/ietf-alto:alto/alto-server', operation: 'merge' }]);
    const change = childNamed(parseXml((await xml.received(1))[0], 'event'), 'netconf-config-change');
    assert.match(childNamed(childNamed(change, 'edit'), 'target').text, /ietf-alto:cost-type-name='a\n\nb'/);
  });

  it('notifies a user only of what the rules let them read', async () => {
    const { admin, management, as } = await start({
      top: rulesFor('ann', [rule("cost-type[cost-type-name='hidden']", '*', 'deny')]),
    });
    const stream = await subscribe(as('ann'));
    management.notify(
      EVENT,
      { 'resource-id': 'one' },
      "/ietf-alto:alto/alto-server/cost-type[cost-type-name='hidden']",
    );
    management.notify(EVENT, { 'resource-id': 'two' }, '/ietf-alto:alto');
    await admin.expect(204, 'PATCH', SERVER, {
      'ietf-alto:alto-server': { 'cost-type': types('hidden', 'a')['ietf-alto:cost-type'] },
    });
    const deny = { name: 'quiet', 'notification-name': 'netconf-config-change', action: 'deny' };
    await admin.expect(201, 'POST', `${NACM}/rule-list=staff`, { 'ietf-netconf-acm:rule': [deny] });
    management.notify(EVENT, { 'resource-id': 'three' });
    const seen = (await stream.notifications(3)).map(
      event => event[EVENT]?.['resource-id'] ?? event[CHANGE].edit.length,
    );
    assert.deepEqual(seen, ['two', 1, 'three']);
    assert.equal(await admin.get(`${NACM}/denied-notifications`), 2);
  });

  it('sends only what an XPath filter selects, in order, and lets it see nothing hidden', async () => {
    const { admin, management, as } = await start({
      top: rulesFor('ann', [rule("cost-type[cost-type-name='hidden']", '*', 'deny')]),
    });
    const filter = `/ietf-alto:*[resource-id != 'b'] or netconf-config-change/edit[contains(target, 'hidden')]`;
    const streams = [
      await subscribe(admin, `${STREAM}?filter=${encodeURIComponent(filter)}`),
      await subscribe(as('ann'), `${STREAM}?${new URLSearchParams({ filter })}`),
    ];
    for (const name of ['other', 'hidden']) await admin.expect(201, 'POST', SERVER, types(name));
    for (const id of ['a', 'b', 'd']) management.notify(EVENT, { 'resource-id': id });
    const seen = async (stream, count) =>
      (await stream.notifications(count)).map(event => event[EVENT]?.['resource-id'] ?? event[CHANGE].edit[0].target);
    const hidden = "/ietf-alto:alto/alto-server/cost-type[cost-type-name='hidden']";
    assert.deepEqual(await seen(streams[0], 3), [hidden, 'a', 'd']);
    assert.deepEqual(await seen(streams[1], 2), ['a', 'd']);
  });

  it('closes the stream of a user who is deleted', async () => {
    const { admin, as } = await start({ top: users('ann') });
    const stream = await subscribe(as('ann'));
    await admin.expect(204, 'DELETE', `${SYSTEM}/user=ann`);
    await stream.closed();
    assert.deepEqual(await stream.received(0), []);
  });

  it('replays from start-time, and ends at stop-time', async () => {
    const { admin } = await start();
    const stop = new Date(Date.now() + 100).toISOString();
    const stream = await subscribe(admin, `${STREAM}?start-time=2000-01-01T00:00:00+01:00&stop-time=${stop}`);
    await stream.closed();
    const [seed, ...markers] = await stream.notifications(3);
    assert.deepEqual(seed[CHANGE]['changed-by'], { server: [null] });
    assert.deepEqual(
      markers.map(event => Object.keys(event)[1]),
      ['nc-notifications:replayComplete', 'nc-notifications:notificationComplete'],
    );
    for (const query of [
      'filter=/a[',
      'filter=/absent:a',
      'filter=',
      'depth=1',
      `stop-time=${stop}`,
      'start-time=now',
      'start-time=2999-01-01T00:00:00Z',
    ]) {
      await admin.expect(400, 'GET', `${STREAM}?${query}`, undefined, AS_EVENTS);
    }
    await admin.expect(406, 'GET', STREAM);
  });

  it('drops a reader that falls behind, and frees its slot', async () => {
    const { admin, management } = await start({
      top: { 'altod-system:system': { limits: { 'max-event-streams': 1 } } },
    });
    const stream = await subscribe(admin);
    assert.ok((await admin.expect(503, 'GET', STREAM, undefined, AS_EVENTS)).headers['retry-after']);
    // Nothing is read during this loop.
    for (let count = 0; count < 2000; count++) management.notify(EVENT, { 'resource-id': 'x'.repeat(100_000) });
    await stream.closed();
    assert.ok((await stream.received(0)).length < 500);
    await until(() => subscribe(admin));
  });
});
