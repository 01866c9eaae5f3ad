// Addresses and passwords in the forms that gateways and container platforms hand over.
import assert from 'node:assert/strict';
import { parseHostPort } from '../../dist/support/host-port.js';
import { testScope } from '../support/cleanup.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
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

  it('reads an IPv4-mapped address in a flag as IPv4', () => {
    for (const host of ['::ffff:127.0.0.1', '::FFFF:7f00:1', '0:0:0:0:0:ffff:127.0.0.1'])
      assert.deepEqual(parseHostPort(`[${host}]:80`), { host: '127.0.0.1', port: 80 });
    assert.equal(parseHostPort('[2001:db8::ffff:1]:80').host, '2001:db8::ffff:1');
  });
});
