// Follows one resource through an update service: an update stream (RFC 8895) or a TIPS view (RFC 9569).
import type { EventSourceMessage } from 'eventsource-parser';
import { InputError, messageOf, quote } from '../support/errors.js';
import { lazyImport } from '../support/files.js';
import { HeapGuard, checkHeap } from '../support/heap.js';
import { mediaTypeOf } from '../support/http-body.js';
import type { Json, JsonObject } from '../support/json.js';
import { parseJson } from '../support/text.js';
import type { DirectoryEntry } from './directory.js';
import { TimeoutError, displayUrl, fetchBytes, fetchStream, type HttpAccess, type HttpResponse } from './http.js';
import { JSON_PATCH, MERGE_PATCH, applyUpdate } from './patches.js';
import { documentOf, jsonOf, requestFor, requireDocument, stringAt, stringsAt, valueAt } from './requests.js';

const loadEventParser = lazyImport(() => import('eventsource-parser'));

/** What a client asks of an update service. */
export interface Subscription {
  service: DirectoryEntry;
  resource: DirectoryEntry;
  /** The request body, for a resource that takes POST. */
  input?: Json;
  access: HttpAccess;
  /** Gives what replaces `access` in each later request. */
  renewAccess(): Promise<HttpAccess>;
  /** Gets the response with which the service refused the subscription. */
  onRefusal?(response: HttpResponse<unknown>): void;
}

/** Yields each version as a whole document. Undefined means that the server is alive and has nothing new. */
export type Versions = AsyncGenerator<JsonObject | undefined, void>;

/** Builds the part of a request that names the resource (RFC 8895 §6.5, RFC 9569 §6.1). */
function resourceRequest({ resource, input }: Subscription): JsonObject {
  return { 'resource-id': resource.id, ...(input !== undefined && { input }) };
}

function nextVersion(
  { service }: Subscription,
  document: Json | undefined,
  mediaType: string,
  update: Json,
): JsonObject {
  let result: Json;
  try {
    result = applyUpdate(document, mediaType, update);
    // Patches that are each small can make a document of any size.
    checkHeap(0, 'the document');
  } catch (error) {
    throw new InputError(`${displayUrl(service.uri)}: ${messageOf(error)}`);
  }
  return requireDocument(result, service.uri);
}

const CONTROL = 'application/alto-updatestreamcontrol+json';
const SUBSTREAM = 'followed';

/** Servers should send a keep-alive every 15 seconds (RFC 8895 §6.8). */
const STREAM_IDLE_MS = 90_000;
/** So many bytes of a stream count as one step in watching the heap. */
const BYTES_PER_STEP = 1024;

/** Yields nothing if the server refuses the subscription. Once the server has accepted, it ends only by throwing. */
export async function* followStream(subscription: Subscription): Versions {
  const { service, access } = subscription;
  const request = requestFor(service, access, { add: { [SUBSTREAM]: resourceRequest(subscription) } });
  const response = await fetchStream(service.uri, { ...request, idleMs: STREAM_IDLE_MS });
  if (response.status !== 200) {
    subscription.onRefusal?.(response);
    // Start reading the body, because ending an iterator that has not started would not close the connection.
    const chunks = response.body[Symbol.asyncIterator]();
    await chunks.next();
    await chunks.return?.();
    return;
  }
  const name = displayUrl(service.uri);
  let document: JsonObject | undefined;
  for await (const events of eventsOf(response.body, access.maxBytes, name)) {
    const before = document;
    let stop: string | undefined;
    for (const { event = '', data } of events) {
      const [type, substream] = event.split(',').map(mediaTypeOf);
      if (type === CONTROL) stop ??= reasonToStop(parseJson(data, name) as JsonObject);
      else if (substream === SUBSTREAM) document = nextVersion(subscription, document, type, parseJson(data, name));
    }
    if (document) yield document === before ? undefined : document;
    if (stop !== undefined)
      throw new InputError(`${name}: the server stopped the updates${stop && `: ${quote(stop)}`}`);
  }
  throw new InputError(`${name}: the server closed the update stream`);
}

function reasonToStop(control: JsonObject): string | undefined {
  return stringsAt(control, 'stopped').includes(SUBSTREAM) ? (stringAt(control, 'description') ?? '') : undefined;
}

/** Yields the events of each chunk together, so that a burst makes one version. A keep-alive yields an empty list. */
async function* eventsOf(
  body: AsyncIterable<Buffer>,
  maxBytes: number,
  name: string,
): AsyncGenerator<EventSourceMessage[]> {
  const { createParser } = await loadEventParser();
  const events: EventSourceMessage[] = [];
  let alive = false;
  const tooLarge = () => new InputError(`${name}: an event is larger than the limit of ${maxBytes} bytes`);
  const parser = createParser({
    maxBufferSize: maxBytes,
    onEvent(event) {
      if (event.data.length > maxBytes) throw tooLarge();
      events.push(event);
    },
    onComment: () => (alive = true),
    onError(error) {
      if (error.type === 'max-buffer-size-exceeded') throw tooLarge();
    },
  });
  const decoder = new TextDecoder();
  const heap = new HeapGuard(name);
  let pendingBytes = 0;
  for await (const chunk of body) {
    // An event arrives in parts, which are copied into one string when it is complete.
    pendingBytes += chunk.length;
    for (let at = 0; at < chunk.length; at += BYTES_PER_STEP) heap.step(Math.min(pendingBytes, maxBytes));
    parser.feed(decoder.decode(chunk, { stream: true }));
    if (alive || events.length > 0) pendingBytes = 0;
    if (alive || events.length > 0) yield events.splice(0);
    alive = false;
  }
}

/** A long poll is repeated after this time. */
const LONG_POLL_MS = 90_000;

/** Yields nothing if the server refuses to open a view. Once the view is open, it ends only by throwing. */
export async function* followTips(subscription: Subscription): Versions {
  const { service, access } = subscription;
  const opened = await fetchBytes(service.uri, requestFor(service, access, resourceRequest(subscription)));
  if (opened.status !== 200) return subscription.onRefusal?.(opened);
  const { view, first, newest } = describeView(opened);
  let document: JsonObject | undefined;
  let from = 0;
  let to = first;
  for (;;) {
    const uri = `${view}/ug/${from}/${to}`;
    const edge = await (to > newest ? awaitEdge(subscription, uri, view) : fetchEdge(subscription, uri));
    if (edge) {
      document = nextVersion(subscription, document, mediaTypeOf(edge.headers['content-type']), jsonOf(edge));
      from = to;
      to++;
    }
    // Do not yield the older versions that lead up to the newest.
    if (from >= newest) yield edge && document;
  }
}

/**
 * Parses the response that opens a view (RFC 9569 §6.2). The request had no tag, so the recommended edge is a snapshot.
 */
function describeView(response: HttpResponse): { view: string; first: number; newest: number } {
  const answer = documentOf(response);
  const link = stringAt(answer, 'tips-view-uri');
  const summary = valueAt(answer, 'tips-view-summary', 'updates-graph-summary');
  const first = valueAt(summary, 'start-edge-rec', 'seq-j');
  const newest = valueAt(summary, 'end-seq');
  if (!link || !URL.canParse(link, response.url.href) || typeof first !== 'number' || typeof newest !== 'number') {
    throw new InputError(`${displayUrl(response.url)}: the answer does not describe a TIPS view`);
  }
  return { view: new URL(link, response.url).href.replace(/\/$/, ''), first, newest };
}

/** Fetches one edge of the updates graph. */
async function fetchEdge(subscription: Subscription, uri: string): Promise<HttpResponse> {
  const access = await subscription.renewAccess();
  const target = { uri, mediaType: `${subscription.resource.mediaType},${MERGE_PATCH},${JSON_PATCH}` };
  return fetchBytes(uri, requestFor(target, { ...access, timeoutMs: LONG_POLL_MS + access.timeoutMs }));
}

/** Waits for an edge that may not exist yet. Returns undefined if the server is alive and has nothing new. */
async function awaitEdge(subscription: Subscription, uri: string, view: string): Promise<HttpResponse | undefined> {
  try {
    return await fetchEdge(subscription, uri);
  } catch (error) {
    if (!(error instanceof TimeoutError)) throw error;
  }
  // A server that hangs or is unreachable is just as silent, so ask for what needs no wait: the recommended edge
  // (RFC 9569 §7.4). Any answer will do, since the next long poll shows whether the view is still open.
  const target = { ...subscription.service, uri: `${view}/ug`, mediaType: MERGE_PATCH };
  await fetchBytes(target.uri, requestFor(target, await subscription.renewAccess(), resourceRequest(subscription)));
  return undefined;
}
