// Requests for the edges of TIPS views, in the thread that they reach. All that wait for one edge share one errand.
import { LRUCache } from 'lru-cache';
import type { ResourceSpec } from '../../model/resource-spec.js';
import type { Exchange } from '../listener/exchange.js';
import { acceptsType } from '../listener/negotiation.js';
import { Refusal, notAcceptable, tryLater } from '../listener/refusal.js';
import { cacheControlOf } from '../listener/route.js';
import type { Site } from '../listener/site.js';
import { PENDING, type Ask, type ErrandResult, type ViewAddress } from './errand.js';
import { coveredSpec } from './interest.js';

const REMEMBERED_EDGES = 1024;

export interface EdgeAddress extends ViewAddress {
  service: string;
  from: number;
  to: number;
}

interface LongPoll {
  address: EdgeAddress;
  waiting: Set<Exchange>;
}

export function noSuchView(): Refusal {
  return new Refusal(404, 'This view is closed, or never was open.');
}

function keyOf(address: EdgeAddress): string {
  return Object.values(address).join(' ');
}

export class Edges {
  private readonly polls = new Map<string, LongPoll>();
  private readonly bodies = new LRUCache<string, WeakRef<Uint8Array>>({ max: REMEMBERED_EDGES });

  constructor(
    private readonly site: Site,
    private readonly ask: Ask,
  ) {}

  /** `lane` is the thread that owns the view. */
  async get(exchange: Exchange, lane: number, address: EdgeAddress): Promise<void> {
    const reply = await this.ask(lane, { kind: 'edge', ...address, wait: false });
    if (reply?.status !== PENDING.status) return this.deliver([exchange], lane, address, reply);
    const { gauges, settings } = this.site;
    this.authorize(exchange, address);
    if (exchange.gone) return;
    if (!gauges.take('longPolls', settings.limits.longPolls))
      throw tryLater(429, 'The server has too many long polls.');
    const key = keyOf(address);
    const poll = this.polls.get(key) ?? { address, waiting: new Set() };
    poll.waiting.add(exchange);
    exchange.hold();
    exchange.onClose(() => this.dismiss(poll, exchange));
    if (!this.polls.has(key)) await this.attend(key, poll, lane);
  }

  /** Turns away at once those who may no longer have what they wait for. */
  review(): void {
    for (const poll of this.polls.values()) {
      for (const exchange of poll.waiting) {
        try {
          this.authorize(exchange, poll.address);
        } catch (error) {
          this.dismiss(poll, exchange);
          exchange.fail(error);
        }
      }
    }
  }

  private async attend(key: string, poll: LongPoll, lane: number): Promise<void> {
    this.polls.set(key, poll);
    let reply: ErrandResult = PENDING;
    while (reply?.status === PENDING.status && poll.waiting.size > 0) {
      reply = await this.ask(lane, { kind: 'edge', ...poll.address, wait: true });
    }
    this.polls.delete(key);
    const exchanges = [...poll.waiting];
    for (const exchange of exchanges) this.dismiss(poll, exchange);
    this.deliver(exchanges, lane, poll.address, reply);
  }

  private dismiss({ waiting }: LongPoll, exchange: Exchange): void {
    if (waiting.delete(exchange)) this.site.gauges.add('longPolls', -1);
    // The wait for news is not the server's latency.
    exchange.started = performance.now();
  }

  private deliver(exchanges: Exchange[], lane: number, address: EdgeAddress, reply: ErrandResult): void {
    if (reply?.body instanceof Uint8Array) reply.body = this.shared(address, reply.body);
    let count = 0;
    for (const exchange of exchanges) {
      try {
        const specs = this.authorize(exchange, address);
        if (!reply) throw noSuchView();
        const mediaType = String(reply.headers['content-type']);
        // RFC 9569 §7.2 has 415 here, where HTTP has 406.
        if (reply.status === 200 && !acceptsType(exchange.request.headers.accept, mediaType))
          throw notAcceptable(mediaType, 415);
        exchange.reply({ ...reply, headers: { 'cache-control': cacheControlOf(specs), ...reply.headers } });
        if (reply.status === 200 && exchange.request.method === 'GET') count++;
      } catch (error) {
        exchange.fail(error);
      }
    }
    if (count > 0) void this.ask(lane, { kind: 'delivered', ...address, count });
  }

  /** An edge never changes, but each errand to another thread brings a copy of it. Slow clients all keep the first. */
  private shared(address: EdgeAddress, copy: Uint8Array): Uint8Array {
    const known = this.bodies.get(keyOf(address))?.deref();
    if (!known) this.bodies.set(keyOf(address), new WeakRef(copy));
    return known ?? copy;
  }

  /** Gives the TIPS resource and the one that the view follows. */
  private authorize({ identity }: Exchange, { service, resourceId }: EdgeAddress): ResourceSpec[] {
    const { snapshot } = this.site.service;
    const followed = coveredSpec(snapshot, service, resourceId);
    if (!followed) throw noSuchView();
    const specs = [snapshot.resources.get(service)!.spec, followed];
    for (const spec of specs) this.site.access.require(spec, identity);
    return specs;
  }
}
