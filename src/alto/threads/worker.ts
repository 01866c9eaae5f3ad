// The entry point of a worker, a thread that serves ALTO requests. It wires the parts of the server together.
import { setDefaultHighWaterMark } from 'node:stream';
import { parentPort, workerData } from 'node:worker_threads';
import { collectBeforeOtherThreads, retireSharedMemory } from '../../model/shared-memory.js';
import { EMPTY_SNAPSHOT, applyChange, retiredBytes } from '../../model/snapshot.js';
import { logTo } from '../../support/log.js';
import { RateLimiter } from '../../support/rate-limit.js';
import { RpcPeer } from '../../support/rpc.js';
import { AccessPolicy } from '../listener/access.js';
import { Backlog } from '../listener/backlog.js';
import { HttpServer } from '../listener/http-server.js';
import { Nonces } from '../listener/nonces.js';
import { RequestRecorder } from '../listener/recorder.js';
import { Router } from '../listener/router.js';
import type { ListenerSettings } from '../listener/settings.js';
import { Gauges, type Service, type WorkerContext } from '../listener/worker-context.js';
import { UpdateHub } from '../updates/hub.js';
import { updateRoute } from '../updates/routes.js';
import type { MainCalls, WorkerCalls, WorkerSetup, WorkerUpdate } from './calls.js';

const { workerId, workerCount, serverCounters, gaugeTable, rateTable, nonceTable } = workerData as WorkerSetup;
const gauges = new Gauges(gaugeTable, workerId);
const nonces = new Nonces(nonceTable);
collectBeforeOtherThreads();
// What a stalled stream holds below this mark is not counted in max-backlog-memory. From Node 22 on it would be 64 KiB.
setDefaultHighWaterMark(false, 16 << 10);

/** The first update creates the server. That update always carries the listener's settings. */
let server: ReturnType<typeof createServer> | undefined;

function createServer(settings: ListenerSettings) {
  const context: WorkerContext = {
    workerId,
    workerCount,
    serverCounters,
    gauges,
    backlog: new Backlog(),
    log: logTo(entry => main.notify('log', entry)),
    compress: (resourceId, document) => main.call('compress', resourceId, document),
    settings,
    access: new AccessPolicy(settings.access, nonces),
    service: { snapshot: EMPTY_SNAPSHOT, counters: new Map() },
  };
  const hub = new UpdateHub(context, {
    forward: (owner, request) => main.call('forward', owner, request),
    countStreams: (resourceId, open) => main.notify('countStreams', resourceId, open),
  });
  const rates = new RateLimiter(rateTable);
  const recorder = new RequestRecorder(context, rates, (...counters) =>
    main.notify('shareClientCounters', ...counters),
  );
  const router = new Router(context, rates, (resource, below) => updateRoute(hub, resource, below));
  const httpServer = new HttpServer(context, recorder, exchange => router.handle(exchange));
  return { context, hub, recorder, router, httpServer };
}

function nextService(before: Service, { change, counters }: WorkerUpdate): Service {
  const snapshot = applyChange(before.snapshot, change);
  retireSharedMemory(retiredBytes(before.snapshot, snapshot));
  return { snapshot, counters: new Map(change.order.map(id => [id, counters.get(id) ?? before.counters.get(id)!])) };
}

const handlers: WorkerCalls = {
  ready() {},
  update(update) {
    const { listening } = update;
    const { context, hub, recorder, router, httpServer } = (server ??= createServer(listening!.settings));
    context.service = nextService(context.service, update);
    if (listening) {
      context.settings = listening.settings;
      context.access = new AccessPolicy(listening.settings.access, nonces);
      httpServer.configure(listening.sockets, listening.keys);
    }
    recorder.refresh();
    router.refresh();
    hub.refresh();
    const clients = context.backlog.trim(context.service.snapshot, context.settings.limits.backlogBytes);
    if (clients > 0) context.log.warn({ clients }, 'slow ALTO clients were cut off, as max-backlog-memory is used up');
  },
  run: async request => server?.hub.run(request),
  openStreams: () => server?.hub.openStreams() ?? [],
  async stop() {
    server?.hub.stop();
    await server?.httpServer.stop();
  },
};

const main: RpcPeer<MainCalls> = new RpcPeer(parentPort!, handlers);
