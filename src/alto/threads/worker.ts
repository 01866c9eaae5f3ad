// A serving thread.
import { parentPort, workerData } from 'node:worker_threads';
import { collectBeforeOtherThreads, retireSharedMemory } from '../../model/shared-memory.js';
import { EMPTY_SNAPSHOT, applyChange, retiredBytes } from '../../model/snapshot.js';
import { Peer } from '../../support/calls.js';
import { logTo } from '../../support/log.js';
import { RateLimiter } from '../../support/rate-limit.js';
import { Access } from '../listener/access.js';
import { Backlog } from '../listener/backlog.js';
import { Front } from '../listener/front.js';
import { Gauges } from '../listener/gauges.js';
import { Router } from '../listener/router.js';
import type { ListenerSettings } from '../listener/settings.js';
import type { Service, Site } from '../listener/site.js';
import { Hub } from '../updates/hub.js';
import { updateRoute } from '../updates/routes.js';
import type { MainCalls, ThreadCalls, ThreadSetup, ThreadUpdate } from './calls.js';

const { lane, lanes, serverCounters, gaugeTable, rateTable } = workerData as ThreadSetup;
const gauges = new Gauges(gaugeTable, lane);
collectBeforeOtherThreads();

/** It exists from the first update on, which always has settings. */
let server: ReturnType<typeof createServer> | undefined;

function createServer(settings: ListenerSettings) {
  const site: Site = {
    lane,
    lanes,
    serverCounters,
    gauges,
    backlog: new Backlog(),
    log: logTo(entry => main.tell('log', entry)),
    compress: (resourceId, document) => main.call('compress', resourceId, document),
    settings,
    access: new Access(settings.access),
    service: { snapshot: EMPTY_SNAPSHOT, counters: new Map() },
  };
  const hub = new Hub(site, {
    forward: (owner, errand) => main.call('forward', owner, errand),
    countStreams: (resourceId, open) => main.tell('countStreams', resourceId, open),
  });
  const router = new Router(site, new RateLimiter(rateTable), (resource, below) => updateRoute(hub, resource, below));
  return { site, hub, router, front: new Front(site, exchange => router.handle(exchange)) };
}

function nextService(before: Service, { change, counters }: ThreadUpdate): Service {
  const snapshot = applyChange(before.snapshot, change);
  retireSharedMemory(retiredBytes(before.snapshot, snapshot));
  return { snapshot, counters: new Map(change.order.map(id => [id, counters.get(id) ?? before.counters.get(id)!])) };
}

const handlers: ThreadCalls = {
  ready() {},
  update(update) {
    const { listening } = update;
    const { site, hub, router, front } = (server ??= createServer(listening!.settings));
    site.service = nextService(site.service, update);
    if (listening) {
      site.settings = listening.settings;
      site.access = new Access(listening.settings.access);
      front.configure(listening.sockets, listening.keys);
    }
    router.refresh();
    hub.follow();
    const clients = site.backlog.trim(site.service.snapshot, site.settings.limits.backlogBytes);
    if (clients > 0) site.log.warn({ clients }, 'slow ALTO clients were cut off, as max-backlog-memory is used up');
  },
  run: async errand => server?.hub.run(errand),
  streamCounts: () => server?.hub.streamCounts() ?? [],
  async stop() {
    server?.hub.stop();
    await server?.front.stop();
  },
};

const main: Peer<MainCalls> = new Peer(parentPort!, handlers);
