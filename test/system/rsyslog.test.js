import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir, testScope } from '../support/cleanup.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';

describe('syslog, with rsyslog', () => {
  const scope = testScope();
  before(() => install('rsyslog'));

  for (const [name, parser, format, version] of [
    ['a socket with the default settings', '', undefined, 0],
    ['a socket that was set up for RFC 5424', 'UseSpecialParser="off" ParseHostname="on"', undefined, 0],
    ['such a socket in the format rfc5424', 'UseSpecialParser="off" ParseHostname="on"', 'rfc5424', 1],
  ]) {
    it(`is understood over UDP, over TCP and from ${name}, up to the last line`, () => check(parser, format, version));
  }

  async function check(parser, format, version) {
    const [dir, port] = [scratchDir(scope), await freePort()];
    const [socket, output, settings] = ['log', 'output', 'rsyslog.conf'].map(name => join(dir, name));
    writeFileSync(
      settings,
      `module(load="imuxsock" SysSock.Use="off") module(load="imudp") module(load="imtcp")
       input(type="imuxsock" Socket="${socket}" ${parser})
       input(type="imudp" address="127.0.0.1" port="${port}")
       input(type="imtcp" address="127.0.0.1" port="${port}")
       template(name="fields" type="string" string="%inputname% %protocol-version% %pri-text% %app-name% %msg%\\n")
       action(type="omfile" file="${output}" template="fields")\n`,
    );
    startServer(scope, '/usr/sbin/rsyslogd', ['-n', '-f', settings, '-i', join(dir, 'pid')]);
    await until(() => assert.ok(existsSync(socket)));

    const collector = ['udp', 'tcp'].map(transport => ({ name: transport, host: '127.0.0.1', port, transport }));
    const params = {
      'altod-logging:local': { socket, format, facility: 'local0' },
      'altod-logging:collector': collector,
    };
    const daemon = await startDaemon(scope, { server: { 'logging-system': { 'syslog-params': params } } });
    await daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:role': [{ 'role-name': 'Zürich\n<0>forged' }] });

    await until(() => {
      const lines = readFileSync(output, 'utf8').match(/^.*"revision":2,"changes".*$/gm);
      const heads = lines.map(line => line.slice(0, line.indexOf('{')).trim()).sort();
      assert.deepEqual(heads, [
        'imtcp 1 daemon.info altod',
        'imudp 1 daemon.info altod',
        `imuxsock ${version} local0.info altod`,
      ]);
      for (const line of lines)
        assert.match(JSON.parse(line.slice(line.indexOf('{'))).changes[0].target, /Zürich\n<0>forged/);
    });
    await daemon.stop();
    await until(() => assert.equal(readFileSync(output, 'utf8').match(/"stopped"/g).length, 3));
  }
});
