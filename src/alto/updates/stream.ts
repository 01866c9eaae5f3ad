// One update stream (RFC 8895 §6): its substreams, its control requests, and the events that it sends.
import type { Payload } from '../../encoding/payload.js';
import type { Json } from '../../support/json.js';
import { missingField } from '../errors.js';
import { Fields } from '../fields.js';
import { mayRead } from '../listener/access.js';
import type { AltoExchange } from '../listener/exchange.js';
import { tryLater } from '../listener/http-error.js';
import { resourceUri } from '../listener/routes.js';
import { MessageCount, type UpdateFeed, type Subscriber } from './feed.js';
import { KEEP_ALIVE, eventOf } from './sse.js';
import { checkSubstreamLimit, invalidIds, openSubstreams, readAdditions, type Substream } from './stream-request.js';
import { requiredSpecs, clientInfoOf, type ClientInfo } from './subscription-request.js';
import { newToken } from './worker-request.js';

/** The interval of keep-alive comments that RFC 8895 §6.8 recommends. */
const KEEP_ALIVE_MS = 15_000;
const MEMORY_PER_ID = 256;
const CONTROL_TYPE = 'application/alto-updatestreamcontrol+json';
/** X-Accel-Buffering keeps an nginx in front from buffering the events. */
const HEADERS = {
  'content-type': 'text/event-stream',
  'cache-control': 'private, no-store',
  'x-accel-buffering': 'no',
};

/** Answers a request for a new stream. The response stays open after this has resolved. */
export async function openStream(feed: UpdateFeed, exchange: AltoExchange, input: Json): Promise<void> {
  const { gauges, settings } = feed.context;
  const clientInfo = clientInfoOf(exchange);
  const additions = readAdditions(Fields.ofRequest(input), feed, clientInfo);
  if (additions.length === 0) throw missingField('add');
  await feed.enqueue(async () => {
    if (gauges.total('streams') >= settings.limits.streams)
      throw tryLater(503, 'The server has too many update streams.');
    const substreams = await openSubstreams(feed, additions, 0);
    if (exchange.gone) for (const { topic } of substreams) feed.release(topic);
    else new UpdateStream(feed, exchange, clientInfo).start(substreams);
  });
}

/** A stream queues no updates. Whenever its client can take more, it works out what the client is missing. */
export class UpdateStream implements Subscriber {
  readonly token: string;
  readonly messages = new MessageCount();
  readonly openedAt = Date.now();
  readonly clients = new Set<string>();
  private readonly substreams = new Set<Substream>();
  private readonly usedIds = new Set<string>();
  private readonly controlEvents: object[] = [];
  private readonly keepAlive = setInterval(
    () => this.writing || this.exchange.response.write(KEEP_ALIVE),
    KEEP_ALIVE_MS,
  );
  private writing = false;

  constructor(
    private readonly feed: UpdateFeed,
    private readonly exchange: AltoExchange,
    private readonly clientInfo: ClientInfo,
  ) {
    this.token = newToken(feed.context.workerId);
    if (exchange.client) this.clients.add(exchange.client);
  }

  get resourceIds(): string[] {
    return [...new Set([...this.substreams].map(({ topic }) => topic.subscription.resourceId))];
  }

  start(substreams: Substream[]): void {
    const { exchange, feed } = this;
    exchange.writeHead(200, HEADERS);
    exchange.keepOpen();
    exchange.onClose(() => this.close('the client has left'));
    this.controlEvents.push({ 'control-uri': `${resourceUri(exchange.baseUri, feed.spec.id)}/streams/${this.token}` });
    this.add(substreams);
    feed.join(this);
    this.notify();
  }

  /** Applies a control request (RFC 8895 §7.6) inside `feed.enqueue`. Returns false if the stream closed meanwhile. */
  async control(input: Json): Promise<boolean> {
    const request = Fields.ofRequest(input);
    const additions = readAdditions(request, this.feed, this.clientInfo);
    const remove = request.has('remove') ? new Set(request.strings('remove')) : undefined;
    const reused = additions.map(({ id }) => id).filter(id => this.usedIds.has(id));
    const unknown = [...(remove ?? [])].filter(id => !this.usedIds.has(id));
    if (reused.length > 0) throw invalidIds('add', reused, 'a substream id cannot be used twice');
    if (unknown.length > 0) throw invalidIds('remove', unknown, 'no earlier request has added these');
    if (remove?.size === 0 && additions.length > 0) throw invalidIds('remove', [], 'list the substreams to replace');
    const leaving = [...this.substreams].filter(({ id }) => remove?.size === 0 || remove?.has(id));
    checkSubstreamLimit(this.feed, this.substreams.size + additions.length - leaving.length);
    const added = await openSubstreams(this.feed, additions, this.usedIds.size);
    if (this.substreams.size === 0) {
      for (const { topic } of added) this.feed.release(topic);
      return false;
    }
    this.add(added);
    if (added.length > 0) this.controlEvents.push({ started: added.map(({ id }) => id) });
    this.stop(leaving, 'the client asked for it');
    this.recheckAccess();
    this.notify();
    return true;
  }

  recheckAccess(): void {
    const { access, service } = this.feed.context;
    const grant = access.grantOf(this.clientInfo.identity);
    for (const substream of this.substreams) {
      const specs = requiredSpecs(service.snapshot, this.feed.spec.id, substream.topic.subscription);
      if (!specs) this.stop([substream], 'the resource is no longer offered');
      else if (!specs.every(spec => mayRead(spec, grant))) this.stop([substream], 'the client may no longer read it');
    }
  }

  notify(): void {
    for (const substream of this.substreams) if (substream.topic.ended) this.stop([substream], substream.topic.ended);
    this.sendPending();
  }

  close(reason: string): void {
    this.stop([...this.substreams], reason);
  }

  private add(substreams: Substream[]): void {
    for (const substream of substreams) {
      this.substreams.add(substream);
      this.usedIds.add(substream.id);
    }
    this.feed.context.gauges.add('followedBytes', MEMORY_PER_ID * substreams.length);
  }

  /** A stream ends with its last substream. */
  private stop(substreams: Substream[], description: string): void {
    const active = substreams.filter(substream => this.substreams.delete(substream));
    if (active.length === 0) return;
    for (const { topic } of active) this.feed.release(topic);
    this.controlEvents.push({ stopped: active.map(({ id }) => id), description });
    if (this.substreams.size === 0) {
      clearInterval(this.keepAlive);
      this.feed.context.gauges.add('followedBytes', -MEMORY_PER_ID * this.usedIds.size);
      this.feed.leave(this);
    }
    this.sendPending();
  }

  private sendPending(): void {
    if (this.writing) return;
    this.writing = true;
    this.exchange.write(this.events()).catch((error: unknown) => this.exchange.fail(error));
  }

  /** Generates events until the client is up to date. */
  private *events(): Iterable<string | Uint8Array> {
    while (this.controlEvents.length > 0 || this.behind().length > 0) {
      // Take all versions at one moment, so that they are consistent however long it takes to send them.
      const round = this.behind().flatMap(substream => catchUp(substream).map(payload => ({ substream, payload })));
      const releaseMemory = this.exchange.retain(round.map(({ payload }) => payload.bytes));
      try {
        for (const event of this.controlEvents.splice(0)) {
          yield* eventOf({ mediaType: CONTROL_TYPE, bytes: Buffer.from(JSON.stringify(event)) });
        }
        for (const { substream, payload } of round) {
          if (!this.substreams.has(substream)) continue;
          this.messages.add(1, this.feed.context.settings.windowMs);
          yield* eventOf(payload, substream.id);
        }
      } finally {
        releaseMemory();
      }
    }
    this.writing = false;
    if (this.substreams.size === 0) this.exchange.response.end();
  }

  /** The substreams with an unsent version. A resource comes before those that depend on it (RFC 8895 §6.7.1). */
  private behind(): Substream[] {
    const behind = [...this.substreams].filter(({ topic, clientSerial }) => clientSerial !== topic.current.serial);
    return behind.sort((one, other) => one.topic.depth - other.topic.depth);
  }
}

/** Returns the updates that bring the client to the newest version, and records that the client has it. */
function catchUp(substream: Substream): Payload[] {
  const { topic } = substream;
  const { serial, full } = topic.current;
  const isNext = substream.incremental && substream.clientSerial === serial - 1;
  substream.clientSerial = serial;
  return (isNext && topic.patchesTo(topic.current)) || [full];
}
