// One update stream (RFC 8895 §6). It queues no updates: whenever its client can take more, it looks at what is missing.
import type { Payload } from '../../encoding/payload.js';
import type { Json } from '../../support/json.js';
import { missingField } from '../errors.js';
import { Fields } from '../fields.js';
import { mayRead } from '../listener/access.js';
import type { Exchange } from '../listener/exchange.js';
import { tryLater } from '../listener/refusal.js';
import { resourceUri } from '../listener/resource-routes.js';
import { newToken } from './errand.js';
import type { Feed, Follower } from './feed.js';
import { specsBehind, subscriberOf, type Subscriber } from './interest.js';
import { MessageCount } from './message-count.js';
import { KEEP_ALIVE, eventOf } from './sse.js';
import { checkRoom, invalidIds, openSubstreams, readAdditions, type Substream } from './stream-request.js';

/** RFC 8895 §6.8 */
const KEEP_ALIVE_MS = 15_000;
const MEMORY_PER_ID = 256;
const CONTROL_TYPE = 'application/alto-updatestreamcontrol+json';
/** The last one keeps nginx from holding events back. */
const HEADERS = {
  'content-type': 'text/event-stream',
  'cache-control': 'private, no-store',
  'x-accel-buffering': 'no',
};

export async function openStream(feed: Feed, exchange: Exchange, input: Json): Promise<void> {
  const { gauges, settings } = feed.site;
  const subscriber = subscriberOf(exchange);
  const additions = readAdditions(Fields.ofRequest(input), feed, subscriber);
  if (additions.length === 0) throw missingField('add');
  await feed.inTurn(async () => {
    if (gauges.total('streams') >= settings.limits.streams)
      throw tryLater(503, 'The server has too many update streams.');
    const substreams = await openSubstreams(feed, additions, 0);
    if (exchange.gone) for (const { topic } of substreams) feed.release(topic);
    else new Stream(feed, exchange, subscriber).start(substreams);
  });
}

export class Stream implements Follower {
  readonly token: string;
  readonly messages = new MessageCount();
  private readonly substreams = new Set<Substream>();
  private readonly usedIds = new Set<string>();
  private readonly controlEvents: object[] = [];
  private readonly keepAlive = setInterval(
    () => this.writing || this.exchange.response.write(KEEP_ALIVE),
    KEEP_ALIVE_MS,
  );
  private writing = false;

  constructor(
    private readonly feed: Feed,
    private readonly exchange: Exchange,
    private readonly subscriber: Subscriber,
  ) {
    this.token = newToken(feed.site.lane);
  }

  start(substreams: Substream[]): void {
    const { exchange, feed } = this;
    exchange.head(200, HEADERS);
    exchange.hold();
    exchange.onClose(() => this.close('the client has left'));
    this.controlEvents.push({ 'control-uri': `${resourceUri(exchange.baseUri, feed.spec.id)}/streams/${this.token}` });
    this.add(substreams);
    feed.join(this);
    this.notify();
  }

  /** RFC 8895 §7.6. Call it in the feed's turn. False if the stream has closed meanwhile. */
  async control(input: Json): Promise<boolean> {
    const request = Fields.ofRequest(input);
    const additions = readAdditions(request, this.feed, this.subscriber);
    const remove = request.has('remove') ? new Set(request.strings('remove')) : undefined;
    const reused = additions.map(({ id }) => id).filter(id => this.usedIds.has(id));
    const unknown = [...(remove ?? [])].filter(id => !this.usedIds.has(id));
    if (reused.length > 0) throw invalidIds('add', reused, 'a substream id cannot be used twice');
    if (unknown.length > 0) throw invalidIds('remove', unknown, 'no earlier request has added these');
    if (remove?.size === 0 && additions.length > 0) throw invalidIds('remove', [], 'list the substreams to replace');
    const leaving = [...this.substreams].filter(({ id }) => remove?.size === 0 || remove?.has(id));
    checkRoom(this.feed, this.substreams.size + additions.length - leaving.length);
    const added = await openSubstreams(this.feed, additions, this.usedIds.size);
    if (this.substreams.size === 0) {
      for (const { topic } of added) this.feed.release(topic);
      return false;
    }
    this.add(added);
    if (added.length > 0) this.controlEvents.push({ started: added.map(({ id }) => id) });
    this.stop(leaving, 'the client asked for it');
    this.review();
    this.notify();
    return true;
  }

  review(): void {
    const { access, service } = this.feed.site;
    const grant = access.grantOf(this.subscriber.identity);
    for (const substream of this.substreams) {
      const specs = specsBehind(service.snapshot, this.feed.spec.id, substream.topic.interest);
      if (!specs) this.stop([substream], 'the resource is no longer offered');
      else if (!specs.every(spec => mayRead(spec, grant))) this.stop([substream], 'the client may no longer read it');
    }
  }

  notify(): void {
    for (const substream of this.substreams) if (substream.topic.ended) this.stop([substream], substream.topic.ended);
    this.wake();
  }

  close(reason: string): void {
    this.stop([...this.substreams], reason);
  }

  private add(substreams: Substream[]): void {
    for (const substream of substreams) {
      this.substreams.add(substream);
      this.usedIds.add(substream.id);
    }
    this.feed.site.gauges.add('followedBytes', MEMORY_PER_ID * substreams.length);
  }

  /** A stream ends with its last substream. */
  private stop(substreams: Substream[], description: string): void {
    const active = substreams.filter(substream => this.substreams.delete(substream));
    if (active.length === 0) return;
    for (const { topic } of active) this.feed.release(topic);
    this.controlEvents.push({ stopped: active.map(({ id }) => id), description });
    if (this.substreams.size === 0) {
      clearInterval(this.keepAlive);
      this.feed.site.gauges.add('followedBytes', -MEMORY_PER_ID * this.usedIds.size);
      this.feed.leave(this);
    }
    this.wake();
  }

  private wake(): void {
    if (this.writing) return;
    this.writing = true;
    this.exchange.write(this.events()).catch((error: unknown) => this.exchange.fail(error));
  }

  /** Goes on until the client has everything. */
  private *events(): Iterable<string | Uint8Array> {
    while (this.controlEvents.length > 0 || this.behind().length > 0) {
      // The editions of one moment, which fit together however long it takes to send them.
      const round = this.behind().flatMap(substream => catchUp(substream).map(payload => ({ substream, payload })));
      const sent = this.exchange.sendFrom(round.map(({ payload }) => payload.bytes));
      try {
        for (const event of this.controlEvents.splice(0)) {
          yield* eventOf({ mediaType: CONTROL_TYPE, bytes: Buffer.from(JSON.stringify(event)) });
        }
        for (const { substream, payload } of round) {
          if (!this.substreams.has(substream)) continue;
          this.messages.add(1, this.feed.site.settings.windowMs);
          yield* eventOf(payload, substream.id);
        }
      } finally {
        sent();
      }
    }
    this.writing = false;
    if (this.substreams.size === 0) this.exchange.response.end();
  }

  /** A resource comes before those that depend on it (RFC 8895 §6.7.1). */
  private behind(): Substream[] {
    const behind = [...this.substreams].filter(({ topic, held }) => held !== topic.edition.serial);
    return behind.sort((one, other) => one.topic.depth - other.topic.depth);
  }
}

/** What takes the client to the newest edition, which from now on it counts as having. */
function catchUp(substream: Substream): Payload[] {
  const { serial, patches, full } = substream.topic.edition;
  const isNext = substream.incremental && substream.held === serial - 1;
  substream.held = serial;
  return isNext && patches ? patches : [full];
}
