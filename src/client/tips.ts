// Follows one resource through a TIPS view (RFC 9569).
import { InputError } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import { documentOf, jsonOf, mediaTypeOf, requestFor, stringAt, valueAt } from './exchange.js';
import { displayUrl, fetchBytes, type HttpResponse } from './http.js';
import { JSON_PATCH, MERGE_PATCH } from './patches.js';
import { nextVersion, resourceRequest, type Subscription, type Versions } from './subscription.js';

/** A long poll is made anew after this time, which also shows whether the server is still there. */
const LONG_POLL_MS = 90_000;

/** Gives nothing if the server refuses a view; once it has opened one, the only end is an error. */
export async function* followTips(subscription: Subscription): Versions {
  const { service, access } = subscription;
  const opened = await fetchBytes(service.uri, requestFor(service, access, resourceRequest(subscription)));
  if (opened.status !== 200) return;
  const { view, first, newest } = describeView(opened);
  let document: JsonObject | undefined;
  for (let [from, to] = [0, first]; ;) {
    const edge = await takeEdge(subscription, `${view}/ug/${from}/${to}`);
    if (edge) {
      document = nextVersion(subscription, document, mediaTypeOf(edge.headers['content-type']), jsonOf(edge));
      [from, to] = [to, to + 1];
    }
    // The versions on the way to the newest are history.
    if (from >= newest) yield edge && document;
  }
}

/** RFC 9569 §6.2. Without a tag in the request, the recommended edge is a snapshot. */
function describeView(response: HttpResponse): { view: string; first: number; newest: number } {
  const answer = documentOf(response);
  const link = stringAt(answer, 'tips-view-uri');
  const summary = valueAt(answer, 'tips-view-summary', 'updates-graph-summary');
  const [first, newest] = [valueAt(summary, 'start-edge-rec', 'seq-j'), valueAt(summary, 'end-seq')];
  if (!link || !URL.canParse(link, response.url.href) || typeof first !== 'number' || typeof newest !== 'number') {
    throw new InputError(`${displayUrl(response.url)}: the answer does not describe a TIPS view`);
  }
  return { view: new URL(link, response.url).href.replace(/\/$/, ''), first, newest };
}

/** Undefined when the long poll has run out. */
async function takeEdge({ resource, access }: Subscription, uri: string): Promise<HttpResponse | undefined> {
  const target = { uri, mediaType: `${resource.mediaType},${MERGE_PATCH},${JSON_PATCH}` };
  const timeoutMs = LONG_POLL_MS + access.timeoutMs;
  const started = performance.now();
  try {
    return await fetchBytes(uri, requestFor(target, { ...access, timeoutMs }));
  } catch (error) {
    if (performance.now() - started >= timeoutMs - 1 && !access.signal?.aborted) return undefined;
    throw error;
  }
}
