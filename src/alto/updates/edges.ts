// Serves requests for the edges of TIPS views (RFC 9569 §7), in the worker that received them. All the long polls for
// one edge share a single request to the worker that owns the view.
import { LRUCache } from 'lru-cache';
import type { ResourceSpec } from '../../model/resource-spec.js';
import type { AltoExchange } from '../listener/exchange.js';
import { HttpError, notAcceptable, tryLater } from '../listener/http-error.js';
import { acceptsType } from '../listener/request.js';
import { cacheControlOf } from '../listener/routes.js';
import type { WorkerContext } from '../listener/worker-context.js';
import { coveredSpec } from './subscription-request.js';
import { PENDING, type CallWorker, type WorkerReply, type ViewAddress } from './worker-request.js';

const CACHED_EDGES = 1024;

export interface EdgeAddress extends ViewAddress {
  service: string;
  from: number;
  to: number;
}

interface LongPoll {
  address: EdgeAddress;
  waiting: Set<AltoExchange>;
}

export function noSuchView(): HttpError {
  return new HttpError(404, 'This view is closed, or never was open.');
}

function keyOf(address: EdgeAddress): string {
  return Object.values(address).join(' ');
}

/** The edge requests of one worker. */
export class EdgeRequests {
  private readonly polls = new Map<string, LongPoll>();
  private readonly bodies = new LRUCache<string, WeakRef<Uint8Array>>({ max: CACHED_EDGES });

  constructor(
    private readonly context: WorkerContext,
    private readonly callWorker: CallWorker,
  ) {}

  /** Answers with the edge, or waits for it if it is the next one. `workerId` is the owner of the view. */
  async get(exchange: AltoExchange, workerId: number, address: EdgeAddress): Promise<void> {
    const reply = await this.callWorker(workerId, { kind: 'edge', ...address, wait: false });
    if (reply?.status !== PENDING.status) return this.deliver([exchange], workerId, address, reply);
    const { gauges, settings } = this.context;
    this.authorize(exchange, address);
    if (exchange.gone) return;
    if (!gauges.tryIncrement('longPolls', settings.limits.longPolls))
      throw tryLater(429, 'The server has too many long polls.');
    const key = keyOf(address);
    const poll = this.polls.get(key) ?? { address, waiting: new Set() };
    poll.waiting.add(exchange);
    exchange.keepOpen();
    exchange.onClose(() => this.stopWaiting(poll, exchange));
    if (!this.polls.has(key)) await this.runLongPoll(key, poll, workerId);
  }

  /** Fails the long polls whose clients may no longer read their view. Call this after each commit. */
  recheckAccess(): void {
    for (const poll of this.polls.values()) {
      for (const exchange of poll.waiting) {
        try {
          this.authorize(exchange, poll.address);
        } catch (error) {
          this.stopWaiting(poll, exchange);
          exchange.fail(error);
        }
      }
    }
  }

  /** Keeps asking the view's owner until the edge exists or no client waits for it any more. */
  private async runLongPoll(key: string, poll: LongPoll, workerId: number): Promise<void> {
    this.polls.set(key, poll);
    let reply: WorkerReply = PENDING;
    while (reply?.status === PENDING.status && poll.waiting.size > 0) {
      reply = await this.callWorker(workerId, { kind: 'edge', ...poll.address, wait: true });
    }
    this.polls.delete(key);
    const exchanges = [...poll.waiting];
    for (const exchange of exchanges) this.stopWaiting(poll, exchange);
    this.deliver(exchanges, workerId, poll.address, reply);
  }

  private stopWaiting({ waiting }: LongPoll, exchange: AltoExchange): void {
    if (waiting.delete(exchange)) this.context.gauges.add('longPolls', -1);
    // The time spent waiting for an update does not count as latency.
    exchange.started = performance.now();
  }

  private deliver(exchanges: AltoExchange[], workerId: number, address: EdgeAddress, reply: WorkerReply): void {
    if (reply?.body instanceof Uint8Array)
      reply.body = this.deduplicate(`${keyOf(address)} ${String(reply.headers['content-type'])}`, reply.body);
    let count = 0;
    for (const exchange of exchanges) {
      try {
        const specs = this.authorize(exchange, address);
        if (!reply) throw noSuchView();
        const mediaType = String(reply.headers['content-type']);
        // RFC 9569 §7.2 has 415 here, where HTTP has 406.
        if (reply.status === 200 && !acceptsType(exchange.request.headers.accept, mediaType))
          throw notAcceptable(mediaType, 415);
        // An edge never changes, so the max-age of the TIPS resource cannot make it outdated.
        const cacheControl = cacheControlOf(specs, reply.status === 200 ? specs[0].maxAge : undefined);
        exchange.reply({ ...reply, headers: { 'cache-control': cacheControl, ...reply.headers } });
        if (reply.status === 200 && exchange.request.method === 'GET') count++;
      } catch (error) {
        exchange.fail(error);
      }
    }
    if (count > 0) void this.callWorker(workerId, { kind: 'delivered', ...address, count });
  }

  /**
   * Each reply from another worker is a new copy of the edge. Reuse the first, so that slow clients share one. The key
   * has the media type, because an edge changes between a patch and a full replacement with the choice of patches.
   */
  private deduplicate(key: string, copy: Uint8Array): Uint8Array {
    const known = this.bodies.get(key)?.deref();
    if (!known) this.bodies.set(key, new WeakRef(copy));
    return known ?? copy;
  }

  /** Throws unless the client may read both the TIPS resource and the view's resource. Returns the two. */
  private authorize({ identity }: AltoExchange, { service, resourceId }: EdgeAddress): ResourceSpec[] {
    const { snapshot } = this.context.service;
    const followed = coveredSpec(snapshot, service, resourceId);
    if (!followed) throw noSuchView();
    const specs = [snapshot.resources.get(service)!.spec, followed];
    for (const spec of specs) this.context.access.require(spec, identity);
    return specs;
  }
}
