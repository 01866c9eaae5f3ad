// A square of routers: ams ─10─ ber ─10─ cph, and the long way round, ams ─15─ dub ─17─ cph.
import assert from 'node:assert/strict';
import { costType, resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';

export const LINKS = 'from,to,metric\nams,ber,10\nber,cph,10\nams,dub,15\ndub,cph,17\n';
export const SITES = 'prefix,pid\n192.0.2.0/25,ams\n192.0.2.128/25,ber\n198.51.100.0/24,cph\n203.0.113.0/24,dub\n';

const SERVER = '/ietf-alto:alto/alto-server';
const HIDDEN = {
  'no-costs': "resource[resource-id='costs']",
  'no-sites': "data-source[source-id='sites']",
  'no-core': "data-source[source-id='core']",
  'no-overrides': 'data-source/altod-source:overrides',
  'no-pid': "resource/alto-networkmap-params/altod-algorithm:static/pid[name='closed']",
};
const users = Object.keys(HIDDEN);
const rulesOf = name => [
  { name: 'hide', path: `${SERVER}/${HIDDEN[name]}`, action: 'deny' },
  { name: 'edit', path: SERVER, action: 'permit' },
];
const top = {
  'altod-system:system': { user: [...users, 'reader'].map(name => ({ name, 'hashed-password': '$0$secret' })) },
  'ietf-netconf-acm:nacm': {
    groups: { group: users.map(name => ({ name, 'user-name': [name] })) },
    'rule-list': users.map(name => ({ name, group: [name], rule: rulesOf(name) })),
  },
};

const server = {
  'cost-type': [costType('rc')],
  'data-source': [
    source('core', 'file', { path: 'core.csv', 'max-shrink': 20 }),
    source('sites', 'file', { path: 'sites.csv' }),
  ],
  resource: [
    resource('net', 'network-map', { 'from-source': { source: ['sites'] } }),
    resource(
      'costs',
      'cost-map',
      { 'shortest-path': { source: 'core' } },
      { dependency: ['net'], 'cost-type-name': ['rc'] },
    ),
  ],
};

/** `run` takes a command line, and `ok` also demands success and gives the output. */
export async function startSquare(scope) {
  const files = { 'core.csv': LINKS, 'sites.csv': SITES };
  const daemon = await startDaemon(scope, { server, top, files, args: ['--workers', '1'] });
  const run = (line, user) =>
    runAltod([...line.split(' '), '--state-dir', daemon.stateDir, ...(user ? ['--user', user] : [])], {
      env: { ALTOD_PASSWORD: user ? 'secret' : ADMIN_PASSWORD },
    });
  const ok = async (line, user) => {
    const { status, stdout, stderr } = await run(line, user);
    assert.equal(status, 0, stderr);
    return stdout;
  };
  const fromAms = async () => (await daemon.alto('costs')).json['cost-map'].ams;
  return { daemon, run, ok, fromAms };
}
