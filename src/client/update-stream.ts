// Follows one resource through an update stream (RFC 8895).
import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { InputError, quote } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import { parseJson } from '../support/text.js';
import { mediaTypeOf, requestFor, stringAt, stringsAt } from './exchange.js';
import { displayUrl, fetchStream } from './http.js';
import { nextVersion, resourceRequest, type Subscription, type Versions } from './subscription.js';

const CONTROL = 'application/alto-updatestreamcontrol+json';
const SUBSTREAM = 'followed';

/** Servers should send a keep-alive every 15 seconds (RFC 8895 §6.8). */
const SILENCE_MS = 90_000;

/** Gives nothing if the server refuses the subscription; once it has accepted, the only end is an error. */
export async function* followStream(subscription: Subscription): Versions {
  const { service, access } = subscription;
  const request = requestFor(service, access, { add: { [SUBSTREAM]: resourceRequest(subscription) } });
  const response = await fetchStream(service.uri, { ...request, idleMs: SILENCE_MS });
  if (response.status !== 200) {
    // A body must be begun before leaving it closes the connection.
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

/** The events that each chunk completes, so that a burst makes one version. A keep-alive gives an empty list. */
async function* eventsOf(
  body: AsyncIterable<Buffer>,
  maxBytes: number,
  name: string,
): AsyncGenerator<EventSourceMessage[]> {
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
  for await (const chunk of body) {
    parser.feed(decoder.decode(chunk, { stream: true }));
    if (alive || events.length > 0) yield events.splice(0);
    alive = false;
  }
}
