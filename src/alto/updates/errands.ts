// What the thread that owns a stream or a view does with a request about it.
import { MEDIA_TYPES } from '../../encoding/media-types.js';
import { tryLater, type Reply } from '../listener/refusal.js';
import { NO_CONTENT, PENDING, type Errand, type ErrandResult, type ViewAddress } from './errand.js';
import type { Feed } from './feed.js';
import { Stream } from './stream.js';
import { View } from './view.js';

const TIPS_TYPE = 'application/alto-tips+json';

type ErrandOf<Kind> = Extract<Errand, { kind: Kind }>;

/** Each but a delivery waits for the feed's turn, and so sees every commit that has been acknowledged. */
export async function runErrand(feed: Feed, errand: Errand): Promise<ErrandResult> {
  switch (errand.kind) {
    case 'control':
      return feed.inTurn(async () => {
        const stream = feed.followers.get(errand.token);
        return stream instanceof Stream && (await stream.control(errand.input)) ? NO_CONTENT : undefined;
      });
    case 'open-view':
      return feed.inTurn(() => openView(feed, errand));
    case 'recommend':
      return recommend(feed, errand);
    case 'edge':
      return readEdge(feed, errand);
    case 'delivered':
      viewAt(feed, errand)?.messages.add(errand.count, feed.site.settings.windowMs);
      return NO_CONTENT;
  }
}

function viewAt(feed: Feed, { token, resourceId }: ViewAddress): View | undefined {
  const view = feed.followers.get(token);
  return view instanceof View && view.topic.interest.resourceId === resourceId ? view : undefined;
}

function jsonReply(mediaType: string, value: object): Reply {
  const headers = { 'content-type': mediaType, 'cache-control': 'private, no-store' };
  return { status: 200, headers, body: JSON.stringify(value) };
}

async function openView(feed: Feed, { interest, tag, viewsUri }: ErrandOf<'open-view'>): Promise<ErrandResult> {
  const { gauges, settings } = feed.site;
  const topic = await feed.acquire(interest);
  let view = View.of(topic);
  if (view || gauges.total('views') >= settings.limits.views) {
    feed.release(topic);
    if (!view) throw tryLater(429, 'The server has too many TIPS views.');
  } else feed.join((view = new View(feed, topic)));
  if (!feed.followers.has(view.token)) return undefined;
  return jsonReply(TIPS_TYPE, { 'tips-view-uri': `${viewsUri}/${view.token}`, 'tips-view-summary': view.summary(tag) });
}

async function recommend(feed: Feed, errand: ErrandOf<'recommend'>): Promise<ErrandResult> {
  await feed.settle();
  const waited = viewAt(feed, errand);
  if (waited && waited.last === errand.after) await waited.wait();
  const view = viewAt(feed, errand);
  return view && jsonReply(MEDIA_TYPES.mergePatch, { 'tips-view-summary': view.summary(errand.tag) });
}

async function readEdge(feed: Feed, errand: ErrandOf<'edge'>): Promise<ErrandResult> {
  const read = () => viewAt(feed, errand)?.edge(errand.from, errand.to);
  await feed.settle();
  const reply = read();
  if (reply !== PENDING || !errand.wait) return reply;
  await viewAt(feed, errand)!.wait();
  return read();
}
