// The reference workload: 250,000 prefixes in 1,700 PIDs, each PID at a router of its own, so 2.9 million costs.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { costType, resource, source } from '../../test/support/config.js';
import { startDaemon } from '../../test/support/daemon.js';
import { openRequest, request } from '../../test/support/http.js';
import { seeded } from '../../test/support/random.js';
import { Backbone, routerName } from './backbone.js';

export const LOOKUP_TYPE = { 'content-type': 'application/alto-endpointcostparams+json' };

const POLL_MS = 2;
const TIMEOUT_MS = 60_000;

const dotted = (...octets) => octets.join('.');
const hex = number => number.toString(16);

/** For each address family: the function that gives a host's address in the nth prefix, and the prefix length. */
const ADDRESS_PLANS = {
  ipv4: { address: (prefix, host) => dotted(20 + (prefix >> 16), (prefix >> 8) & 255, prefix & 255, host), length: 24 },
  ipv6: { address: (prefix, host) => `3fff:${hex(prefix >> 16)}:${hex(prefix & 0xffff)}::${hex(host)}`, length: 48 },
};

export function costResource(id, type, more) {
  const settings = { dependency: ['network'], 'cost-type-name': ['routing'], ...more };
  return resource(id, type, { 'shortest-path': { source: 'backbone' } }, settings);
}

export class Carrier {
  /** `scale` scales the prefixes and the costs. */
  constructor(scale = 1, family = 'ipv4', routers = Math.round(1700 * Math.sqrt(scale))) {
    this.family = family;
    this.backbone = new Backbone(routers);
    this.prefixes = 250_000 * scale;
  }

  get files() {
    const { address, length } = ADDRESS_PLANS[this.family];
    const row = (_, prefix) => `${address(prefix, 0)}/${length},${routerName(this.routerOf(prefix))}\n`;
    const rows = Array.from({ length: this.prefixes }, row);
    return { 'backbone.graphml': this.backbone.graphml(), 'prefixes.csv': `prefix,pid\n${rows.join('')}` };
  }

  /** The content of alto-server, with these further members and resources. */
  server({ resource: further = [], ...members } = {}) {
    return {
      'cost-type': [costType('routing')],
      'data-source': [
        source('backbone', 'file', { path: 'backbone.graphml' }),
        source('prefixes', 'file', { path: 'prefixes.csv' }),
      ],
      resource: [
        resource('network', 'network-map', { 'from-source': { source: ['prefixes'] } }, { 'is-default': true }),
        costResource('costs', 'cost-map'),
        costResource('lookup', 'endpoint-cost'),
        ...further,
      ],
      ...members,
    };
  }

  start(scope, members, options) {
    return startDaemon(scope, { files: this.files, server: this.server(members), ...options });
  }

  routerOf(prefix) {
    return prefix % this.backbone.routers.length;
  }

  /** A host's address in the nth prefix, as a request names it. */
  addressIn(prefix, host) {
    return `${this.family}:${ADDRESS_PLANS[this.family].address(prefix, host)}`;
  }

  /** Makes random endpoint cost queries from 1 source to 10 destinations. `expected` computes the correct answer. */
  lookups(count) {
    const random = seeded(2);
    const endpoint = () => {
      const prefix = random.below(this.prefixes);
      return { address: this.addressIn(prefix, 1 + random.below(254)), router: this.routerOf(prefix) };
    };
    return random.list(count, () => {
      const [from, ...to] = random.list(11, endpoint);
      const endpoints = { srcs: [from.address], dsts: to.map(({ address }) => address) };
      const expected = () => {
        const routes = this.backbone.routesFrom(from.router);
        return { [from.address]: Object.fromEntries(to.map(({ address, router }) => [address, routes[router].cost])) };
      };
      const type = { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' };
      return { body: JSON.stringify({ 'cost-type': type, endpoints }), expected };
    });
  }

  /** Drains or restores a link in the daemon's topology file. Returns the time just before the file is written. */
  changeLink(daemon, link) {
    this.backbone.toggle(link);
    const text = this.backbone.graphml();
    const started = performance.now();
    daemon.write('backbone.graphml', text);
    return started;
  }

  /** The milliseconds from a change of the link until a client has the last byte of the new cost map. */
  async timeRebuild(daemon, link) {
    const { uri } = await daemon.entry('costs');
    const { etag, 'content-length': length } = (await request(uri, { method: 'HEAD' })).headers;
    // One buffer for all rebuilds, with room to grow: fresh memory would cost the client more than the download.
    const received = (this.received ??= Buffer.alloc(2 * length, 1));
    const ifChanged = () => openRequest(uri, { headers: { 'if-none-match': etag } });
    const started = this.changeLink(daemon, link);
    let response;
    while ((response = await ifChanged()).statusCode === 304) {
      assert.ok(performance.now() - started < TIMEOUT_MS, `the cost map did not change:\n${daemon.log}`);
      response.resume();
      await sleep(POLL_MS);
    }
    let size = 0;
    await new Promise((resolve, reject) => {
      response.on('data', chunk => (size += chunk.copy(received, size)));
      response.on('end', resolve).on('error', reject);
    });
    const milliseconds = performance.now() - started;
    assert.equal(response.statusCode, 200);
    for (const router of link.ends) this.checkRow(received.subarray(0, size), router);
    return milliseconds;
  }

  /** Verifies one row of the cost map. Parsing the whole map would take longer than the rebuild. */
  checkRow(costMap, router) {
    const start = costMap.indexOf('{', costMap.indexOf(`"${routerName(router)}":{`));
    const row = costMap.toString('utf8', start, costMap.indexOf('}', start) + 1);
    assert.deepEqual(JSON.parse(row), this.backbone.costsFrom(router));
  }
}
