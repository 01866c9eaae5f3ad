// Addresses and passwords in the forms that gateways and container platforms hand over.
import assert from 'node:assert/strict';
import { parseHostPort } from '../../dist/support/host-port.js';
import { testScope } from '../support/cleanup.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';

describe('a daemon on a platform', () => {
  const scope = testScope();

  it('drops the line end of a password or a user name in the environment, as the commands do', async () => {
    const daemon = await startDaemon(scope, { env: { ALTOD_ADMIN_PASSWORD: `${ADMIN_PASSWORD}\n` } });
    assert.equal((await daemon.restconf('GET', '/restconf')).status, 200);
    const env = { ALTOD_USER: 'admin\n', ALTOD_PASSWORD: `${ADMIN_PASSWORD}\r\n` };
    const { status, stderr } = await runAltod(['get', '--url', daemon.manageUrl], { env });
    assert.equal(status, 0, stderr);
  });

  it('takes only the address from X-Forwarded-For', async () => {
    const daemon = await startDaemon(scope, { args: ['--behind-tls-proxy'] });
    const cases = [
      ['192.0.2.9, 198.51.100.7:50123', '198.51.100.7'],
      ['[2001:db8::1]:443', '2001:db8::1'],
      ['[2001:db8::2]', '2001:db8::2'],
      ['2001:db8::3:443', '2001:db8::3:443'],
      ['[::ffff:c633:6408]:80', '198.51.100.8'],
      ['unknown', '127.0.0.1'],
    ];
    for (const [header] of cases)
      await daemon.restconf('DELETE', `${ALTO_SERVER}/resource=none`, undefined, { 'x-forwarded-for': header });
    const logged = () => [...daemon.log.matchAll(/"user":"admin".*?"address":"([^"]*)"/g)].map(match => match[1]);
    await until(() =>
      assert.deepEqual(
        logged(),
        cases.map(([, address]) => address),
      ),
    );
  });

  const LOCAL_BIND = 'listen/http/tcp-server-parameters/local-bind';
  const listenOn = (address, port) => ({
    http: { 'tcp-server-parameters': { 'local-bind': [{ 'local-address': address, 'local-port': port }] } },
  });
  async function bindsInUse(daemon) {
    const path = `/restconf/ds/ietf-datastores:operational/ietf-alto:alto/alto-server/${LOCAL_BIND}?with-origin`;
    const entries = (await daemon.restconf('GET', path)).json['ietf-alto:local-bind'];
    const originOf = (entry, member) => entry[member]['ietf-origin:origin'].replace('ietf-origin:', '');
    return entries.map(entry => [
      entry['local-address'],
      originOf(entry, '@'),
      entry['local-port'],
      originOf(entry, '@local-port'),
    ]);
  }

  it('serves an IPv4-mapped local-address, and shows in operational the port that was chosen for 0', async () => {
    const daemon = await startDaemon(scope);
    const body = { 'ietf-alto:listen': listenOn('::ffff:127.0.0.1', 0) };
    assert.equal((await daemon.restconf('PUT', `${ALTO_SERVER}/listen`, body)).status, 204);
    const [[address, entryOrigin, port, portOrigin]] = await bindsInUse(daemon);
    assert.deepEqual([address, entryOrigin, portOrigin], ['::ffff:127.0.0.1', 'intended', 'system']);
    assert.equal((await request(`http://127.0.0.1:${port}/directory`)).status, 200);
  });

  it('shows --alto-bind in operational, and not in running', async () => {
    const port = await freePort();
    const server = { listen: listenOn('127.0.0.2', 8181) };
    const daemon = await startDaemon(scope, { server, args: ['--alto-bind', `127.0.0.1:${port}`] });
    assert.deepEqual(await bindsInUse(daemon), [['127.0.0.1', 'system', port, 'system']]);
    assert.match((await daemon.restconf('GET', `${ALTO_SERVER}/${LOCAL_BIND}`)).text, /"127\.0\.0\.2"/);
  });

  it('reads an IPv4-mapped address in a flag as IPv4', () => {
    for (const host of ['::ffff:127.0.0.1', '::FFFF:7f00:1', '0:0:0:0:0:ffff:127.0.0.1'])
      assert.deepEqual(parseHostPort(`[${host}]:80`), { host: '127.0.0.1', port: 80 });
    assert.equal(parseHostPort('[2001:db8::ffff:1]:80').host, '2001:db8::ffff:1');
  });
});
