import assert from 'node:assert/strict';
import { costType, resource, source } from '../support/config.js';
import { ALTO_SERVER } from '../support/daemon.js';
import { openView } from '../updates/clients.js';
import { ANN, ROUTING, toP1, updateService } from '../updates/service.js';
import { merge } from './support.js';

const lasting = seconds => ({
  resource: Object.entries(seconds).map(([id, maxAge]) => ({ 'resource-id': id, 'altod-listener:max-age': maxAge })),
});
const cacheControl = ({ status, headers }) => `${status} ${headers['cache-control']}`;

describe('max-age', () => {
  let daemon;
  updateService(started => (daemon = started));

  it('is the lifetime of a map from its commit on, and leaves its tag alone', async () => {
    const before = await daemon.alto('net');
    await merge(daemon, lasting({ net: 900, secret: 0 }));
    const answers = [
      before,
      await daemon.alto('net'),
      await daemon.alto('net', undefined, { 'if-none-match': before.headers.etag }),
    ];
    assert.deepEqual(answers.map(cacheControl), ['200 no-cache', '200 max-age=900', '304 max-age=900']);
    const secret = await daemon.alto('secret', undefined, ANN);
    assert.deepEqual([cacheControl(secret), secret.headers.vary], ['200 private, max-age=0', 'Authorization']);
  });

  it('applies to the answer to a query, up to the end of its interval, and to no error', async () => {
    await merge(daemon, lasting({ lookup: 60, calendar: 60, late: 60 }));
    assert.equal(cacheControl(await daemon.alto('lookup', toP1.input)), '200 max-age=60');
    assert.match(cacheControl(await daemon.alto('calendar', { 'cost-type': ROUTING })), /^200 max-age=[01]$/);
    assert.equal(cacheControl(await daemon.alto('lookup', {})), '400 no-store');
    assert.equal(cacheControl(await daemon.alto('late')), '503 no-store');
    await merge(daemon, { resource: [{ 'resource-id': 'lookup', 'accepted-role': ['reader'] }] });
    assert.equal(cacheControl(await daemon.alto('lookup', toP1.input, ANN)), '200 private, max-age=60');
  });

  it('ends with the first interval of the calendars that a query reads, each from its own start-time', async () => {
    const HOPS = { ...ROUTING, 'cost-metric': 'hopcount' };
    const now = Math.floor(Date.now() / 1000);
    const endingIn = (seconds, size) => new Date(1000 * (now + seconds - size)).toISOString();
    const hops = 'src,dst,hopcount,interval\np0,p1,3,0\np0,p1,4,1';
    const hopsCalendar = { 'cost-type-name': 'hops', 'time-interval-size': '50000', 'number-of-intervals': 2 };
    const params = {
      dependency: ['net'],
      filtered: true,
      'cost-type-name': ['routing', 'hops'],
      'max-cost-types': 2,
      'calendar-attributes': {
        'cost-type-name': ['routing'],
        'time-interval-size': '86400',
        'number-of-intervals': 2,
        'altod-algorithm:start-time': endingIn(3000, 86400),
        'altod-algorithm:other-calendar': [{ ...hopsCalendar, 'start-time': endingIn(1000, 50000) }],
      },
    };
    await merge(daemon, {
      'cost-type': [costType('hops', 'hopcount')],
      'data-source': [source('hops', 'inline', { format: 'csv', content: hops })],
      resource: [resource('plan', 'cost-map', { 'from-source': { source: ['hours', 'hops'] } }, params)],
    });
    await merge(daemon, lasting({ plan: 5000 }));
    for (const [input, end] of [
      [{ 'cost-type': ROUTING }, now + 3000],
      [{ 'cost-type': ROUTING, calendared: [true] }, now + 3000],
      [{ 'cost-type': HOPS }, now + 1000],
      [{ 'multi-cost-types': [ROUTING, HOPS] }, now + 1000],
    ]) {
      const secondsLeft = () => Math.floor(end - Date.now() / 1000);
      const most = secondsLeft();
      const header = cacheControl(await daemon.alto('plan', input));
      const maxAge = Number(/^200 max-age=(\d+)$/.exec(header)?.[1]);
      assert.ok(maxAge <= most && maxAge >= secondsLeft(), `${header} with ${most} s left`);
    }
    await merge(daemon, lasting({ plan: 2000 }));
    assert.equal(cacheControl(await daemon.alto('plan', { 'cost-type': ROUTING })), '200 max-age=2000');
  });

  it('applies to the edges of TIPS, which are private if their resource is', async () => {
    await merge(daemon, lasting({ tips: 30 }));
    const edgeOf = async id => (await openView(daemon, { 'resource-id': id }, ANN)).edge(0, 1);
    assert.equal(cacheControl(await edgeOf('net')), '200 max-age=30');
    assert.equal(cacheControl(await edgeOf('secret')), '200 private, max-age=30');
  });

  it('is refused for an update stream', async () => {
    const { text } = await daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': lasting({ updates: 5 }) });
    assert.match(text, /an update stream has no max-age/);
  });
});
