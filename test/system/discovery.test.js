// The round trip of RFC 8686: one altod's records in Debian's nsd lead the command line, and a second altod, to it.
import assert from 'node:assert/strict';
import { replaceFile, scratchDir, suiteScope } from '../support/cleanup.js';
import { resource, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';

const ZONES = ['in-addr.arpa', 'ip6.arpa', 'example.net'];

const nsdConfig = (dir, port) => `server:
  ip-address: 127.0.0.1@${port}
  zonesdir: "${dir}"
  xfrdir: "${dir}"
${['username', 'chroot', 'database', 'pidfile', 'xfrdfile'].map(name => `  ${name}: ""`).join('\n')}
  zonelistfile: "${dir}/zone.list"
remote-control:
  control-enable: no
${ZONES.map(zone => `zone:\n  name: ${zone}\n  zonefile: ${zone}`).join('\n')}
`;

describe('discovery through nsd', () => {
  const scope = suiteScope();
  let origin, port;
  const discover = (subject, ...args) =>
    runAltod(['query', '--discover', subject, '--dns-server', `127.0.0.1:${port}`, ...args]);

  before(async () => {
    install('nsd');
    origin = await startDaemon(scope, {
      files: { 'customers.csv': 'prefix\n203.0.113.64/26\n2001:db8:ff00::/44\n' },
      server: {
        'data-source': [source('customers', 'file', { path: 'customers.csv' })],
        resource: [staticMap('net', { east: ['198.51.100.0/24'] })],
        'server-discovery': {
          'rdns-naptr-records': {
            'static-prefix': ['198.51.100.0/24'],
            'dynamic-prefix-source': ['customers'],
            'altod-discovery:domain': ['access.example.net'],
          },
        },
      },
    });
    const dir = scratchDir(scope);
    port = await freePort();
    for (const zone of ZONES) {
      const args = ['zone', '--state-dir', origin.stateDir, '--origin', zone, '--name-server', 'ns.example.org'];
      const { status, stdout, stderr } = await runAltod(args, { env: { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD } });
      assert.equal(status, 0, stderr);
      replaceFile(`${dir}/${zone}`, stdout);
    }
    replaceFile(`${dir}/nsd.conf`, nsdConfig(dir, port));
    const nsd = startServer(scope, '/usr/sbin/nsd', ['-d', '-c', `${dir}/nsd.conf`]);
    // Only a clean stop ends the processes that nsd has forked.
    scope.defer(() => nsd.stop('SIGTERM'));
    await until(() => assert.match(nsd.log, /nsd started/));
  });

  for (const subject of [
    '198.51.100.7',
    '198.51.100.0/25',
    '203.0.113.127',
    '2001:db8:ff0f::1',
    'access.example.net',
  ]) {
    it(`finds the directory for ${subject}`, async () => {
      const { stdout, stderr } = await discover(subject, '--json');
      assert.equal(stderr, '');
      assert.equal(JSON.parse(stdout).directory, `${origin.altoUrl}/directory`);
    });
  }

  for (const subject of ['203.0.113.128', '2001:db8:ff10::1']) {
    it(`finds none for ${subject}, just outside`, async () => {
      const { status, stderr } = await discover(subject);
      assert.deepEqual([status, stderr], [1, `altod: the DNS names no ALTO server for "${subject}"\n`]);
    });
  }

  it('leads an alto source to the server', async () => {
    const lookup = { 'rdns-params': { 'dns-server': ['127.0.0.1'], 'altod-discovery:port': port } };
    const follower = await startDaemon(scope);
    const { status, text } = await follower.restconf('PATCH', '/restconf/data/ietf-alto:alto', {
      'ietf-alto:alto': {
        'alto-client': [{ 'client-id': 'dns', 'server-discovery': lookup }],
        'alto-server': {
          'data-source': [
            source('theirs', 'alto', { client: 'dns', 'discover-for': '198.51.100.7', 'resource-id': 'net' }),
          ],
          resource: [resource('copy', 'network-map', { 'from-source': { source: ['theirs'] } })],
        },
      },
    });
    assert.equal(status, 204, text);
    await until(async () =>
      assert.deepEqual((await follower.alto('copy')).json['network-map'].east, { ipv4: ['198.51.100.0/24'] }),
    );
  });
});
