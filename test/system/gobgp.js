// Runs GoBGP on loopback, with one neighbour in AS 64496.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchDir } from '../support/cleanup.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { startServer } from './debian.js';

/** `own` and `other` are the two ends of its one session, each with address and port. It calls unless `passive`. */
export async function startGobgp(scope, own, other, { addPath, bmp, passive, as = 64496 } = {}) {
  const family = name => ({
    config: { 'afi-safi-name': name },
    ...(addPath && { 'add-paths': { config: { receive: true, 'send-max': 8 } } }),
  });
  const neighbor = {
    config: { 'neighbor-address': other.address, 'peer-as': 64496 },
    transport: { config: { 'local-address': own.address, 'remote-port': other.port, 'passive-mode': passive } },
    timers: { config: { 'connect-retry': 1 } },
    'afi-safis': ['ipv4-unicast', 'ipv6-unicast'].map(family),
  };
  const config = {
    global: { config: { as, 'router-id': own.id, port: own.port, 'local-address-list': [own.address] } },
    neighbors: [neighbor],
    'bmp-servers': bmp ? [{ config: { address: '127.0.0.1', ...bmp } }] : [],
  };
  const [file, api] = [join(scratchDir(scope, { 'gobgpd.json': config }), 'gobgpd.json'), await freePort()];
  const server = startServer(scope, 'gobgpd', [
    '-t',
    'json',
    '-f',
    file,
    `--api-hosts=127.0.0.1:${api}`,
    '--pprof-disable',
  ]);
  const gobgp = line => promisify(execFile)('gobgp', ['-u', '127.0.0.1', '-p', String(api), ...line.split(' ')]);
  await until(() => gobgp(`neighbor ${other.address}`));
  const where = prefix =>
    prefix.includes(':') ? `-a ipv6 ${prefix} nexthop 2001:db8::1` : `${prefix} nexthop 192.0.2.1`;
  return {
    gobgp,
    stop: server.stop,
    announce: (prefix, path, id = 1) => gobgp(`global rib add ${where(prefix)} aspath ${path} identifier ${id}`),
    withdraw: (prefix, id = 1) => gobgp(`global rib del ${where(prefix)} identifier ${id}`),
  };
}
