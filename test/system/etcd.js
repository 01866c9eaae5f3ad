// Debian's etcd on loopback.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { promisify } from 'node:util';
import { scratchDir } from '../support/cleanup.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';

const flags = values => Object.entries(values).map(([name, value]) => `--${name}=${value}`);

/** "tls" has the paths of a certificate and its key, which serve as the authority, the server and the client alike. */
export async function startEtcd(scope, { size = 1, tls, settings } = {}) {
  install('etcd-server', 'etcd-client');
  const members = [];
  for (let at = 0; at < size; at++) {
    const url = `${tls ? 'https' : 'http'}://127.0.0.1:${await freePort()}`;
    members.push({ name: `etcd${at}`, url, peer: `http://127.0.0.1:${await freePort()}`, dir: scratchDir(scope) });
  }
  const launch = member => {
    member.server = startServer(
      scope,
      'etcd',
      flags({
        name: member.name,
        'data-dir': member.dir,
        'listen-client-urls': member.url,
        'advertise-client-urls': member.url,
        'listen-peer-urls': member.peer,
        'initial-advertise-peer-urls': member.peer,
        'initial-cluster': members.map(({ name, peer }) => `${name}=${peer}`).join(','),
        ...(tls && {
          'cert-file': tls.cert,
          'key-file': tls.key,
          'trusted-ca-file': tls.cert,
          'client-cert-auth': true,
        }),
        ...settings,
      }),
    );
  };
  const urls = members.map(({ url }) => url);
  const reach = flags({ endpoints: urls.join(','), ...(tls && { cacert: tls.cert, ...tls }) });
  const etcdctl = async (...args) =>
    (await promisify(execFile)('etcdctl', [...reach, ...args], { env: { ...process.env, ETCDCTL_API: '3' } })).stdout;
  const statuses = async () => JSON.parse(await etcdctl('endpoint', 'status', '-w', 'json'));
  const cluster = {
    urls,
    members,
    etcdctl,
    async start(...chosen) {
      chosen.forEach(launch);
      await until(() => etcdctl('endpoint', 'health'));
    },
    async leader() {
      const { Endpoint } = (await statuses()).find(({ Status }) => Status.leader === Status.header.member_id);
      return members.find(({ url }) => url === Endpoint);
    },
    compact: async () => etcdctl('compact', String((await statuses())[0].Status.header.revision)),
  };
  await cluster.start(...members);
  return cluster;
}

/** A relay in front of a member. While it is "cut" nothing passes; "loseAnswerTo" swallows the answer to one request. */
export async function startRelay(scope, target) {
  const sockets = new Set();
  const relay = { cut: false, loseAnswerTo: undefined, lost: 0 };
  const server = createServer(client => {
    const upstream = connect(Number(new URL(target).port), '127.0.0.1');
    let deaf = false;
    for (const socket of [client, upstream]) {
      sockets.add(socket.setNoDelay().on('error', () => {}));
      socket.on('close', () => [client, upstream].forEach(end => end.destroy()));
    }
    client.on('data', bytes => {
      if (relay.loseAnswerTo && bytes.includes(relay.loseAnswerTo)) {
        Object.assign(relay, { loseAnswerTo: undefined, lost: relay.lost + 1 });
        deaf = true;
      }
      if (relay.cut) deaf = true;
      else upstream.write(bytes);
    });
    upstream.on('data', bytes => deaf || relay.cut || client.write(bytes));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  scope.defer(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return Object.assign(relay, { url: `http://127.0.0.1:${server.address().port}` });
}
