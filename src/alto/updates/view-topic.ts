// A TIPS view as the topic of an update stream (RFC 9569 §6.3.3). The view may belong to another thread.
import type { Resource } from '../../model/snapshot.js';
import type { JsonObject } from '../../support/json.js';
import { AltoError, type ErrorMeta } from '../errors.js';
import { tryLater, type Reply } from '../listener/refusal.js';
import type { Site } from '../listener/site.js';
import { laneOfView, type Ask, type ErrandResult } from './errand.js';
import type { Interest, ViewRequest } from './interest.js';
import { Topic, type Change } from './topic.js';

interface OpenResponse extends JsonObject {
  'tips-view-uri': string;
  'tips-view-summary': { 'updates-graph-summary': { 'end-seq': number } };
}

/** The feed of the streams. */
interface ViewReader {
  site: Site;
  ask: Ask;
  settle(): Promise<void>;
}

export class ViewTopic extends Topic {
  /** Undefined once the view has closed. */
  private latest: OpenResponse | undefined;
  private watching = false;

  constructor(
    private readonly feed: ViewReader,
    interest: Interest,
    resource: Resource,
    private readonly request: ViewRequest,
  ) {
    super(feed.site, interest, resource);
  }

  /** Its memory counts until its last errand is back, which bounds those errands. */
  override drop(): void {
    if (!this.watching) super.drop();
  }

  protected override async read(): Promise<Change | undefined> {
    if (!this.edition) await this.open();
    if (!this.latest) throw new AltoError({ code: 'E_INVALID_FIELD_VALUE', reason: 'the view is closed' });
    this.expires = Infinity;
    const [value, { mediaType }] = [this.latest, this.types];
    return this.changeTo({ mediaType, parts: () => [{ mediaType, value }], body: () => JSON.stringify(value) });
  }

  private async open(): Promise<void> {
    const { feed, request } = this;
    const lane = laneOfView(request.interest, feed.site.lanes);
    const reply = await feed.ask(lane, { kind: 'open-view', service: this.interest.resourceId, ...request });
    if (reply?.status !== 200) throw refusalOf(reply);
    this.latest = bodyOf(reply);
    // In a later turn, when it has its follower.
    void feed.settle().then(() => this.watch(lane));
  }

  /** As a long poll does, it keeps the view open. */
  private async watch(lane: number): Promise<void> {
    const { feed, request } = this;
    const token = this.latest!['tips-view-uri'].slice(request.viewsUri.length + 1);
    const view = { service: this.interest.resourceId, resourceId: request.interest.resourceId, token };
    this.watching = true;
    while (this.latest && this.followers > 0) {
      const after = endOf(this.latest);
      const reply = await feed.ask(lane, { kind: 'recommend', ...view, tag: request.tag, after });
      this.latest = reply?.status === 200 ? { ...this.latest, ...bodyOf<JsonObject>(reply) } : undefined;
      if (this.latest && endOf(this.latest) === after) continue;
      this.expires = 0;
      await feed.settle();
    }
    this.watching = false;
    if (this.followers === 0) this.drop();
  }
}

function bodyOf<Body>({ body }: Reply): Body {
  return JSON.parse(body as string) as Body;
}

function endOf(response: OpenResponse): number {
  return response['tips-view-summary']['updates-graph-summary']['end-seq'];
}

/** A bad input gets the error of the TIPS resource (RFC 8895 §6.6), and a limit the 503 of a stream (§10.1). */
function refusalOf(reply: ErrandResult): Error {
  const meta = reply && bodyOf<{ meta: ErrorMeta }>(reply).meta;
  return reply?.status === 400 ? new AltoError(meta!) : tryLater(503, meta?.reason ?? 'The view cannot be opened now.');
}
