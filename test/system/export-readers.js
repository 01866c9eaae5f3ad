// Starts Debian's readers of exported files on loopback. Each gives a function from an address to the reader's answer.
import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAddress } from '../../dist/model/address.js';
import { scratchDir } from '../support/cleanup.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { startServer } from './debian.js';

async function whenAnswering(server, ask) {
  await until(() => server.child.exitCode !== null || ask('192.0.2.1'));
  assert.equal(server.child.exitCode, null, server.log);
  return ask;
}

const askByHttp = port => async address => (await request(`http://127.0.0.1:${port}/?ip=${address}`)).text;

/** Also gives the shell command that makes this nginx read the file again. */
export async function startNginx(scope, file) {
  const port = await freePort();
  const dir = scratchDir(scope);
  const temporaries = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    use => `${use}_temp_path ${dir}/${use};`,
  );
  writeFileSync(
    join(dir, 'nginx.conf'),
    `pid ${dir}/nginx.pid; daemon off; events {}
    http {
      access_log off; ${temporaries.join(' ')}
      geo $arg_ip $site { include ${file}; }
      server { listen 127.0.0.1:${port}; return 200 $site; }
    }`,
  );
  const args = ['-e', 'stderr', '-c', join(dir, 'nginx.conf')];
  const server = startServer(scope, '/usr/sbin/nginx', args);
  // The master process ends its workers only if it gets the time.
  scope.defer(() => server.stop('SIGTERM'));
  return { ask: await whenAnswering(server, askByHttp(port)), reload: `/usr/sbin/nginx ${args.join(' ')} -s reload` };
}

export async function startHaproxy(scope, file) {
  const port = await freePort();
  const dir = scratchDir(scope, {
    'haproxy.cfg': `global
      maxconn 100
    frontend sites
      mode http
      timeout client 30s
      bind 127.0.0.1:${port}
      http-request return status 200 content-type text/plain lf-string "%[urlp(ip),map_ip(${file})]"\n`,
  });
  return whenAnswering(startServer(scope, '/usr/sbin/haproxy', ['-f', join(dir, 'haproxy.cfg')]), askByHttp(port));
}

/** The nth site has the address 192.0.2.n, from 1. The answer is the site whose address gdnsd gives, or "none". */
export async function startGdnsd(scope, file, sites) {
  const port = await freePort();
  const dir = scratchDir(scope);
  const names = sites.map(site => JSON.stringify(site));
  for (const folder of ['zones', 'geoip']) mkdirSync(join(dir, folder));
  symlinkSync(file, join(dir, 'geoip/nets'));
  writeFileSync(
    join(dir, 'zones/test'),
    '@ SOA ns admin 1 7200 1800 259200 900\n@ NS ns\nns A 127.0.0.1\nwww DYNA geoip!www\n',
  );
  writeFileSync(
    join(dir, 'config'),
    `options => { listen => 127.0.0.1:${port}, run_dir => ${dir}/run, state_dir => ${dir}/state }
    plugins => { geoip => {
      maps => { alto => { datacenters => [${names}], nets => nets } }
      resources => { www => { map => alto, dcmap => { ${names.map((name, at) => `${name} => 192.0.2.${at + 1}`)} } } }
    } }\n`,
  );
  return whenAnswering(startServer(scope, '/usr/sbin/gdnsd', ['-c', dir, 'start']), async address => {
    const reply = await askDns(port, address);
    assert.equal(reply[3] & 15, 0, 'the response code');
    if (reply.readUInt16BE(6) === 0) return 'none';
    // The first record of the answer follows the question, and has 12 bytes before its address.
    return sites[reply[12 + QUESTION.length + 12 + 3] - 1];
  });
}

const QUESTION = Buffer.from('\x03www\x04test\0\0\x01\0\x01', 'latin1');

/** Asks for the A record of www.test on behalf of a client with this address (RFC 7871 §6). */
async function askDns(port, address) {
  const { family, words, length } = parseAddress(address);
  const bytes = words.flatMap(word => [24, 16, 8, 0].map(shift => (word >>> shift) & 255));
  const subnet = [0, 8, 0, 4 + bytes.length, 0, family === 'ipv4' ? 1 : 2, length, 0, ...bytes];
  const header = [0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1];
  const options = [0, 0, 41, 4, 0, 0, 0, 0, 0, 0, subnet.length, ...subnet];
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  try {
    socket.send(Buffer.from([...header, ...QUESTION, ...options]), port, '127.0.0.1');
    return (await once(socket, 'message', { signal: AbortSignal.timeout(2000) }))[0];
  } finally {
    socket.close();
  }
}
