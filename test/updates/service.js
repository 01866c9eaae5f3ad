// One daemon of three threads, with an update stream and TIPS over every kind of resource that their tests need.
import assert from 'node:assert/strict';
import { edit, merge, users } from '../listener/support.js';
import { suiteScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, source, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { basicLogin, freePort, request } from '../support/http.js';
import { STREAM_INPUT, TIPS_INPUT } from './clients.js';

export const ROUTING = { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' };
export const ANN = { authorization: basicLogin('ann', 'password of ann') };
export const PIDS = Array.from({ length: 12 }, (_, at) => `p${at}`);
const COVERED = ['net', 'costs', 'lookup', 'secret', 'calendar', 'late'];

const table = cost => {
  const rows = PIDS.flatMap(src => PIDS.map(dst => `${src},${dst},${dst === 'p1' && src === 'p0' ? cost : 1}`));
  return source('costs', 'inline', { format: 'csv', content: ['src,dst,routingcost', ...rows].join('\n') });
};
const costs = (id, type, sourceId, more) =>
  resource(
    id,
    type,
    { 'from-source': { source: [sourceId] } },
    { dependency: ['net'], 'cost-type-name': ['routing'], ...more },
  );

const serverOn = (port, closedPort) => ({
  listen: {
    http: {
      ...listenHttp(port).http,
      'http-server-parameters': {
        'client-authentication': users('ann'),
        'protocol-versions': { 'protocol-version': ['HTTP/1.1', 'HTTP/2 over TCP'] },
      },
    },
  },
  'auth-client': [{ 'client-id': 'ann', 'http-auth-client': { 'user-id': 'ann' } }],
  role: [{ 'role-name': 'reader', client: ['ann'] }],
  'cost-type': [costType('routing')],
  'data-source': [
    table(0),
    source('hours', 'inline', { format: 'csv', content: 'src,dst,routingcost,interval\np0,p1,10,0\np0,p1,20,1' }),
    source('down', 'http', { url: `http://127.0.0.1:${closedPort}/net.csv` }),
  ],
  resource: [
    staticMap('net', Object.fromEntries(PIDS.map((pid, at) => [pid, [`127.0.0.${at + 1}/32`]]))),
    staticMap('secret', { all: ['0.0.0.0/0'] }, { roles: ['reader'] }),
    resource('late', 'network-map', { 'from-source': { source: ['down'] } }),
    costs('costs', 'cost-map', 'costs'),
    costs('lookup', 'endpoint-cost', 'costs'),
    costs('calendar', 'cost-map', 'hours', {
      filtered: true,
      'calendar-attributes': { 'cost-type-name': ['routing'], 'time-interval-size': '1', 'number-of-intervals': 2 },
    }),
    resource('updates', 'update', { stream: {} }, { dependency: [...COVERED, 'tips'] }),
    resource('tips', 'update', { tips: {} }, { dependency: COVERED }),
  ],
});

export const costIn = copy => copy['cost-map'].p0.p1;
export const toP1 = {
  'resource-id': 'lookup',
  input: { 'cost-type': ROUTING, endpoints: { dsts: ['ipv4:127.0.0.2'] } },
};

/** Call inside "describe". Each test starts from the first configuration, with no stream or view open. */
export function updateService(onStart) {
  const suite = suiteScope();
  let daemon, server;
  let cost = 0;
  before(async () => {
    const closedPort = await freePort();
    daemon = await startDaemon(suite, {
      args: ['--workers', '3'],
      server: port => (server = serverOn(port, closedPort)),
    });
    onStart(daemon);
  });
  // Maintenance closes every stream and view.
  beforeEach(async () => {
    await merge(daemon, { 'altod-listener:maintenance': {} });
    await edit(daemon, 'PUT', '', { 'ietf-alto:alto-server': server });
    cost = 0;
  });

  const changeCost = () => merge(daemon, { 'data-source': [table(++cost)] });
  const open = (add, headers) =>
    request(`${daemon.altoUrl}/resources/updates`, { body: { add }, headers: { ...STREAM_INPUT, ...headers } });
  const openTips = body => request(`${daemon.altoUrl}/resources/tips`, { body, headers: TIPS_INPUT });
  /** Starts a long poll, and returns { answer } once a second poll is rejected, which proves that the first waits. */
  async function waitingPoll(view) {
    await merge(daemon, { 'altod-listener:limits': { 'max-long-polls': 1 } });
    const polls = [view.edge(1, 2), view.edge(1, 2)];
    const [refused, { status }] = await Promise.race(polls.map(async (poll, at) => [at, await poll]));
    assert.equal(status, 429);
    return { answer: polls[1 - refused] };
  }
  return { changeCost, open, openTips, waitingPoll };
}
