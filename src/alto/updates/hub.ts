// Holds the update streams and TIPS views of one worker, and runs the requests that any worker has about them.
import { hash } from 'node:crypto';
import { MEDIA_TYPES } from '../../encoding/media-types.js';
import type { OpenStream } from '../../model/counters.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { errorResponse, tryLater, type PlainResponse } from '../listener/http-error.js';
import type { WorkerContext } from '../listener/worker-context.js';
import { EdgeRequests } from './edges.js';
import { UpdateFeed } from './feed.js';
import { UpdateStream } from './stream.js';
import { TipsView } from './view.js';
import {
  NO_CONTENT,
  PENDING,
  type WorkerRequest,
  type WorkerReply,
  type ViewAddress,
  type CallWorker,
} from './worker-request.js';

/** The calls that reach the other workers, by way of the main thread. */
export interface PeerWorkers {
  forward: CallWorker;
  /** Reports how many streams or views of an update resource this worker has. */
  countStreams(resourceId: string, open: number): void;
}

/** Keeps a feed for each update resource that has been used in this worker. */
export class UpdateHub {
  readonly edges: EdgeRequests;
  private readonly feeds = new Map<string, UpdateFeed>();
  private stopping = false;

  constructor(
    readonly context: WorkerContext,
    private readonly peers: PeerWorkers,
  ) {
    this.edges = new EdgeRequests(context, this.callWorker);
  }

  /** Returns undefined if there is no such update resource in service. */
  feedOf(id: string): UpdateFeed | undefined {
    const spec = this.specOf(id);
    if (spec && !this.feeds.has(id)) {
      this.feeds.set(
        id,
        new UpdateFeed(this.context, spec, this.callWorker, open => this.peers.countStreams(id, open)),
      );
    }
    return this.feeds.get(id);
  }

  /** Call this after each change of the settings or the service. */
  refresh(): void {
    const outOfService = this.stopping || this.context.settings.maintenance;
    for (const [id, feed] of this.feeds) {
      if (this.specOf(id)?.protocol === feed.spec.protocol) feed.refresh();
      else {
        this.feeds.delete(id);
        feed.close(outOfService ? 'the server is going out of service' : 'the update resource was removed');
      }
    }
    this.edges.recheckAccess();
  }

  stop(): void {
    this.stopping = true;
    this.refresh();
  }

  readonly callWorker: CallWorker = (workerId, request) =>
    workerId === this.context.workerId ? this.run(request) : this.peers.forward(workerId, request);

  /** Runs a request about a stream or view of this worker. It never rejects: an error is returned as a reply. */
  async run(request: WorkerRequest): Promise<WorkerReply> {
    const feed = this.feedOf(request.service);
    const isTips = request.kind !== 'control';
    if (feed?.spec.protocol !== (isTips ? 'tips' : 'stream')) return undefined;
    return runWorkerRequest(feed, request).catch((error: unknown) => errorResponse(error, this.context.log, isTips));
  }

  openStreams(): OpenStream[] {
    return [...this.feeds].flatMap(([resourceId, { subscribers }]) =>
      [...subscribers.values()].map(({ token, clients, resourceIds, openedAt, messages }) => ({
        id: hash('sha256', token).slice(0, 16),
        resourceId,
        clients: [...clients],
        resources: resourceIds,
        openedAt,
        messages: messages.total,
        recentMessages: messages.recent(this.context.settings.windowMs),
      })),
    );
  }

  private specOf(id: string): SpecOf<'update'> | undefined {
    const spec = this.context.service.snapshot.resources.get(id)?.spec;
    return spec?.kind === 'update' && !this.stopping && !this.context.settings.maintenance ? spec : undefined;
  }
}

const TIPS_TYPE = 'application/alto-tips+json';

type RequestOfKind<Kind> = Extract<WorkerRequest, { kind: Kind }>;

/** Every kind but "delivered" waits in the feed's queue, and so sees every commit that has been acknowledged. */
async function runWorkerRequest(feed: UpdateFeed, request: WorkerRequest): Promise<WorkerReply> {
  switch (request.kind) {
    case 'control':
      return feed.enqueue(async () => {
        const stream = feed.subscribers.get(request.token);
        return stream instanceof UpdateStream && (await stream.control(request.input)) ? NO_CONTENT : undefined;
      });
    case 'open-view':
      return feed.enqueue(() => openView(feed, request));
    case 'recommend':
      return recommend(feed, request);
    case 'edge':
      return readEdge(feed, request);
    case 'delivered':
      viewAt(feed, request)?.messages.add(request.count, feed.context.settings.windowMs);
      return NO_CONTENT;
  }
}

function viewAt(feed: UpdateFeed, { token, resourceId }: ViewAddress): TipsView | undefined {
  const view = feed.subscribers.get(token);
  return view instanceof TipsView && view.topic.subscription.resourceId === resourceId ? view : undefined;
}

function jsonReply(mediaType: string, value: object): PlainResponse {
  const headers = { 'content-type': mediaType, 'cache-control': 'private, no-store' };
  return { status: 200, headers, body: JSON.stringify(value) };
}

async function openView(
  feed: UpdateFeed,
  { subscription, tag, viewsUri, client }: RequestOfKind<'open-view'>,
): Promise<WorkerReply> {
  const { gauges, settings } = feed.context;
  const topic = await feed.acquire(subscription);
  let view = TipsView.of(topic);
  if (view) {
    // The open view already holds the topic.
    feed.release(topic);
  } else if (gauges.total('views') >= settings.limits.views) {
    feed.release(topic);
    throw tryLater(429, 'The server has too many TIPS views.');
  } else {
    view = new TipsView(feed, topic);
    feed.join(view);
  }
  if (!feed.subscribers.has(view.token)) return undefined;
  if (client) view.clients.add(client);
  return jsonReply(TIPS_TYPE, { 'tips-view-uri': `${viewsUri}/${view.token}`, 'tips-view-summary': view.summary(tag) });
}

async function recommend(feed: UpdateFeed, request: RequestOfKind<'recommend'>): Promise<WorkerReply> {
  await feed.settle();
  const waited = viewAt(feed, request);
  if (waited && waited.last === request.after) await waited.wait();
  const view = viewAt(feed, request);
  return view && jsonReply(MEDIA_TYPES.mergePatch, { 'tips-view-summary': view.summary(request.tag) });
}

async function readEdge(feed: UpdateFeed, request: RequestOfKind<'edge'>): Promise<WorkerReply> {
  const read = () => viewAt(feed, request)?.edge(request.from, request.to);
  await feed.settle();
  const reply = read();
  if (reply !== PENDING || !request.wait) return reply;
  await viewAt(feed, request)!.wait();
  return read();
}
