import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { join } from 'node:path';
import { syslogMessage } from '../../dist/logging/syslog.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';

describe('syslog', () => {
  const scope = testScope();
  const logging = params => ({ 'logging-system': { 'syslog-params': params } });

  it('sends RFC 5424 messages of the chosen level and facility', async () => {
    const [collector, messages] = [createSocket('udp4'), []];
    await once(collector.on('message', bytes => messages.push(String(bytes))).bind(0, '127.0.0.1'), 'listening');
    scope.defer(() => collector.close());
    const entry = {
      name: 'main',
      host: '127.0.0.1',
      port: collector.address().port,
      facility: 'local3',
      level: 'warn',
    };
    const daemon = await startDaemon(scope, { server: logging({ 'altod-logging:collector': [entry] }) });
    await daemon.restconf('DELETE', `${ALTO_SERVER}/listen`);
    await until(() => assert.equal(messages.length, 1));
    const [, text] = new RegExp(`^<156>1 \\d{4}-\\S+Z \\S+ altod ${daemon.child.pid} - - (.*)$`).exec(messages[0]);
    assert.equal(JSON.parse(text).audit, 'refusal');
  });

  it('reaches a name that has only an IPv6 address, in order and up to the last line', async () => {
    const [collector, messages] = [createSocket('udp6'), []];
    await once(collector.on('message', bytes => messages.push(String(bytes))).bind(0, '::1'), 'listening');
    scope.defer(() => collector.close());
    const resolver = `require('node:dns').promises.lookup = async () => [{ address: '::1', family: 6 }];
      require('node:module').syncBuiltinESMExports();`;
    const entry = { name: 'main', host: 'localhost', port: collector.address().port };
    const daemon = await startDaemon(scope, {
      server: logging({ 'altod-logging:collector': [entry] }),
      env: { NODE_OPTIONS: `--require ${join(scratchDir(scope, { 'resolver.cjs': resolver }), 'resolver.cjs')}` },
    });
    await daemon.stop();
    await until(() => assert.match(messages.join(), /"ready".*"stopping".*"stopped"/));
  });

  it('gives the local socket the form of syslog(3), and cuts a long message between characters', () => {
    const local = { facility: 'daemon', socket: '/log', format: 'local' };
    const message = text => String(syslogMessage(local, 'info', text, new Date(2030, 2, 4, 5, 6, 7)));
    assert.equal(message('{}'), `<30>Mar  4 05:06:07 altod[${process.pid}]: {}`);
    for (const start of ['', 'a', 'aa']) assert.match(message(start + '€'.repeat(4000)), /: a*€{2600,2660}$/);
  });

  it('runs on, and says so once, when the local socket is not there', async () => {
    const socket = join(scratchDir(scope), 'absent');
    const daemon = await startDaemon(scope, { server: logging({ 'altod-logging:local': { socket } }) });
    await daemon.stop();
    assert.equal(daemon.log.match(/syslog messages are being lost/g).length, 1);
  });
});
