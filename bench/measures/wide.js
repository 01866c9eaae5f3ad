// Measures a network with ten times the carrier's routers and prefixes, whose costs are computed on demand.
import assert from 'node:assert/strict';
import { startDaemon } from '../../test/support/daemon.js';
import { request } from '../../test/support/http.js';
import { seeded } from '../../test/support/random.js';
import { until } from '../../test/support/waiting.js';
import { Carrier, LOOKUP_TYPE } from '../support/carrier.js';
import { timeCommit } from '../support/commits.js';
import { interleave, median, millisecondsOf } from '../support/figures.js';
import { peakMemory } from '../support/memory.js';
import { startProber } from '../support/prober.js';
import { withScope } from '../support/scope.js';

const ROUNDS = 2;
const CHANGES = 4;
const ROUTERS = 17_000;
const SITES = 50;
const DESTINATIONS = 10;
/** The routes from this many PIDs are nearly the most that one request may ask for by default. */
const MANY_SOURCES = 500;
const TOO_MANY_SOURCES = 1000;
const TIMEOUT_MS = 120_000;

const COST_TYPE = { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' };

/** The lookups of the sites. The first asks for the far end of a link that its route takes, so it sees that link change. */
class Sites {
  constructor(carrier) {
    const random = seeded(3);
    const { backbone } = carrier;
    this.carrier = carrier;
    this.sites = random.list(SITES, () => ({
      src: random.below(carrier.prefixes),
      dsts: random.list(DESTINATIONS, () => random.below(carrier.prefixes)),
    }));
    const router = carrier.routerOf(this.sites[0].src);
    this.link = backbone.linksAt[router].toSorted((a, b) => a.metric - b.metric)[0];
    // A router's number is also that of its first prefix.
    this.sites[0].dsts[0] = this.link.ends.find(end => end !== router);
    this.bodies = this.sites.map(({ src, dsts }) => this.bodyOf([src], dsts));
    this.expected = new Map();
  }

  bodyOf(srcs, dsts) {
    const addresses = prefixes => prefixes.map(prefix => this.carrier.addressIn(prefix, 1));
    return JSON.stringify({ 'cost-type': COST_TYPE, endpoints: { srcs: addresses(srcs), dsts: addresses(dsts) } });
  }

  async lookUpAll(uri) {
    const answers = [];
    for (const body of this.bodies) answers.push(await post(uri, body));
    return answers;
  }

  /** Verifies the first and the last site. The simple Dijkstra is slow, so it runs once for each state of the link. */
  check(answers) {
    const { carrier } = this;
    for (const site of [0, SITES - 1]) {
      const { src, dsts } = this.sites[site];
      const key = `${site} ${this.link.metric}`;
      if (!this.expected.has(key)) this.expected.set(key, carrier.backbone.routesFrom(carrier.routerOf(src)));
      const costs = dsts.map(dst => [carrier.addressIn(dst, 1), this.expected.get(key)[carrier.routerOf(dst)].cost]);
      assert.deepEqual(answers[site].json['endpoint-cost-map'][carrier.addressIn(src, 1)], Object.fromEntries(costs));
    }
    for (const { status, text } of answers) assert.equal(status, 200, text);
  }
}

const post = (uri, body) => request(uri, { headers: LOOKUP_TYPE, body, timeout: TIMEOUT_MS });

function carrierTrial(carrier) {
  const { typical } = carrier.backbone.notableLinks();
  return () =>
    withScope(async scope => {
      const daemon = await startDaemon(scope, { files: carrier.files });
      const load = await timeCommit(daemon, carrier.server());
      const changes = [];
      while (changes.length < CHANGES) changes.push(await carrier.timeRebuild(daemon, typical));
      return { load, change: median(changes) };
    });
}

/** The load and each change end when every site has its answer. */
function wideTrial(carrier) {
  const sites = new Sites(carrier);
  const { files } = carrier;
  const server = carrier.server();
  server.resource = server.resource.filter(resource => resource['resource-id'] !== 'costs');
  return () =>
    withScope(async scope => {
      const daemon = await startDaemon(scope, { files });
      let load = await timeCommit(daemon, server);
      const { uri } = await daemon.entry('lookup');
      let answers;
      load += await millisecondsOf(async () => (answers = await sites.lookUpAll(uri)));
      sites.check(answers);
      const changes = [];
      while (changes.length < CHANGES) {
        const started = carrier.changeLink(daemon, sites.link);
        await until(async () => assert.notEqual((await post(uri, sites.bodies[0])).text, answers[0].text), TIMEOUT_MS);
        answers = await sites.lookUpAll(uri);
        changes.push(performance.now() - started);
        sites.check(answers);
      }
      return {
        load,
        change: median(changes),
        ...(await timeManySources(scope, sites, uri)),
        memory: peakMemory(daemon),
      };
    });
}

async function timeManySources(scope, sites, url) {
  const from = count => post(url, sites.bodyOf([...Array(count).keys()], [0]));
  assert.equal((await from(TOO_MANY_SOURCES)).status, 400);
  const longestWaitDuring = startProber(scope, { url, headers: LOOKUP_TYPE, bodies: sites.bodies });
  let many;
  const wait = await longestWaitDuring(async () => {
    many = await millisecondsOf(async () => {
      assert.equal(Object.keys((await from(MANY_SOURCES)).json['endpoint-cost-map']).length, MANY_SOURCES);
    });
  });
  return { many, wait };
}

export async function* wide() {
  const trials = { usual: carrierTrial(new Carrier()), tenfold: wideTrial(new Carrier(10, 'ipv4', ROUTERS)) };
  const { usual, tenfold } = await interleave(ROUNDS, trials);
  const medianOf = (runs, key) => median(runs.map(run => run[key]));
  const figure = (name, key) => {
    const [value, baseline] = [tenfold, usual].map(runs => medianOf(runs, key));
    return { name, value, baseline, unit: 'ms', against: 'the carrier', atMost: 12 };
  };
  yield figure('load of 17,000 routers, 2,500,000 prefixes', 'load');
  yield figure(`  changed link to lookups from ${SITES} sites`, 'change');
  yield { name: '  peak memory', value: Math.max(...tenfold.map(run => run.memory)), unit: 'MB', atMost: 1000 };
  yield {
    name: `  longest wait beside ${MANY_SOURCES} new sources`,
    value: medianOf(tenfold, 'wait'),
    baseline: medianOf(tenfold, 'many'),
    unit: 'ms',
    against: 'their request',
    atMost: 0.05,
  };
}
