// A TIPS view as the topic of an update stream (RFC 9569 §6.3.3). The view may belong to another worker.
import type { Resource } from '../../model/snapshot.js';
import type { JsonObject } from '../../support/json.js';
import { AltoError, type ErrorMeta } from '../errors.js';
import { tryLater, type PlainResponse } from '../listener/http-error.js';
import type { WorkerContext } from '../listener/worker-context.js';
import type { SubscriptionRequest, ViewRequest } from './subscription-request.js';
import { Topic, type TopicContent } from './topic.js';
import { ownerOfView, type CallWorker, type WorkerReply } from './worker-request.js';

interface OpenResponse extends JsonObject {
  'tips-view-uri': string;
  'tips-view-summary': { 'updates-graph-summary': { 'end-seq': number } };
}

/** What this topic needs from the feed that it belongs to. */
interface OwningFeed {
  context: WorkerContext;
  spec: { id: string };
  callWorker: CallWorker;
  settle(): Promise<void>;
}

/** Its content is the view's summary, which it keeps asking the view's owner for. */
export class ViewTopic extends Topic {
  /** Undefined once the view has closed. */
  private latest: OpenResponse | undefined;
  private watching = false;

  constructor(
    private readonly feed: OwningFeed,
    subscription: SubscriptionRequest,
    resource: Resource,
    private readonly request: ViewRequest,
  ) {
    super(feed.context, feed.spec.id, subscription, resource);
  }

  /** The topic's memory counts until its last request to the owner has returned. That bounds such requests. */
  override drop(): void {
    if (!this.watching) super.drop();
  }

  protected override async read(): Promise<TopicContent | undefined> {
    if (!this.current) await this.open();
    if (!this.latest) throw new AltoError({ code: 'E_INVALID_FIELD_VALUE', reason: 'the view is closed' });
    this.expires = Infinity;
    const value = this.latest;
    const { mediaType } = this.types;
    return this.contentOf({ mediaType, parts: () => [{ mediaType, value }], body: () => JSON.stringify(value) });
  }

  private async open(): Promise<void> {
    const { feed, request } = this;
    const workerId = ownerOfView(request.subscription, feed.context.workerCount);
    const reply = await feed.callWorker(workerId, {
      kind: 'open-view',
      service: this.subscription.resourceId,
      ...request,
    });
    if (reply?.status !== 200) throw errorOf(reply);
    this.latest = bodyOf(reply);
    // Start to watch only after the current task of the feed, which adds the first subscriber.
    void feed.settle().then(() => this.watch(workerId));
  }

  /** Waits for new versions for as long as there are subscribers. Like a long poll, this keeps the view open. */
  private async watch(workerId: number): Promise<void> {
    const { feed, request } = this;
    const token = this.latest!['tips-view-uri'].slice(request.viewsUri.length + 1);
    const view = { service: this.subscription.resourceId, resourceId: request.subscription.resourceId, token };
    this.watching = true;
    while (this.latest && this.subscriberCount > 0) {
      const after = endSequenceOf(this.latest);
      const reply = await feed.callWorker(workerId, { kind: 'recommend', ...view, tag: request.tag, after });
      this.latest = reply?.status === 200 ? { ...this.latest, ...bodyOf<JsonObject>(reply) } : undefined;
      if (this.latest && endSequenceOf(this.latest) === after) continue;
      this.expires = 0;
      await feed.settle();
    }
    this.watching = false;
    if (this.subscriberCount === 0) this.drop();
  }
}

function bodyOf<Body>({ body }: PlainResponse): Body {
  return JSON.parse(body as string) as Body;
}

function endSequenceOf(response: OpenResponse): number {
  return response['tips-view-summary']['updates-graph-summary']['end-seq'];
}

/** Bad input gets the TIPS resource's own error (RFC 8895 §6.6). A reached limit gets a stream's 503 (§10.1). */
function errorOf(reply: WorkerReply): Error {
  const meta = reply && bodyOf<{ meta: ErrorMeta }>(reply).meta;
  return reply?.status === 400 ? new AltoError(meta!) : tryLater(503, meta?.reason ?? 'The view cannot be opened now.');
}
