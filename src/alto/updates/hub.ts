// The update streams and TIPS views of one thread, and the way to those of the others.
import type { StreamCount } from '../../model/counters.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { replyTo } from '../listener/refusal.js';
import type { Site } from '../listener/site.js';
import { Edges } from './edges.js';
import type { Ask, Errand, ErrandResult } from './errand.js';
import { runErrand } from './errands.js';
import { Feed } from './feed.js';

export interface Neighbours {
  forward: Ask;
  /** This thread's streams or views of an update resource. */
  countStreams(resourceId: string, open: number): void;
}

export class Hub {
  readonly edges: Edges;
  private readonly feeds = new Map<string, Feed>();
  private stopping = false;

  constructor(
    readonly site: Site,
    private readonly neighbours: Neighbours,
  ) {
    this.edges = new Edges(site, this.ask);
  }

  /** Undefined if there is no such update resource in service. */
  feedOf(id: string): Feed | undefined {
    const spec = this.specOf(id);
    if (spec && !this.feeds.has(id)) {
      this.feeds.set(id, new Feed(this.site, spec, this.ask, open => this.neighbours.countStreams(id, open)));
    }
    return this.feeds.get(id);
  }

  /** Call after each change of the site. */
  follow(): void {
    const outOfService = this.stopping || this.site.settings.maintenance;
    for (const [id, feed] of this.feeds) {
      if (this.specOf(id)?.protocol === feed.spec.protocol) feed.follow();
      else {
        this.feeds.delete(id);
        feed.close(outOfService ? 'the server is going out of service' : 'the update resource was removed');
      }
    }
    this.edges.review();
  }

  stop(): void {
    this.stopping = true;
    this.follow();
  }

  readonly ask: Ask = (lane, errand) =>
    lane === this.site.lane ? this.run(errand) : this.neighbours.forward(lane, errand);

  /** It never rejects: a refusal is a reply too. */
  async run(errand: Errand): Promise<ErrandResult> {
    const feed = this.feedOf(errand.service);
    const isTips = errand.kind !== 'control';
    if (feed?.spec.protocol !== (isTips ? 'tips' : 'stream')) return undefined;
    return runErrand(feed, errand).catch((error: unknown) => replyTo(error, this.site.log, isTips));
  }

  streamCounts(): StreamCount[] {
    return [...this.feeds].flatMap(([resourceId, { followers }]) =>
      [...followers.values()].map(({ messages }) => ({
        resourceId,
        messages: messages.total,
        recentMessages: messages.recent(this.site.settings.windowMs),
      })),
    );
  }

  private specOf(id: string): SpecOf<'update'> | undefined {
    const spec = this.site.service.snapshot.resources.get(id)?.spec;
    return spec?.kind === 'update' && !this.stopping && !this.site.settings.maintenance ? spec : undefined;
  }
}
