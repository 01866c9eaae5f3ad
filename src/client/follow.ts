// Follows a resource of another server: by an update stream if it offers one, else by TIPS, else by polling.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, quote } from '../support/errors.js';
import type { Json, JsonObject } from '../support/json.js';
import { checkInput, entryNamed, readDirectory, restrictCredentialsTo, type DirectoryEntry } from './directory.js';
import { fetchBytes, type HttpAccess } from './http.js';
import { documentOf, requestFor } from './requests.js';
import { retryAfterMs } from './retry-after.js';
import { followStream, followTips, type Subscription, type Versions } from './subscriptions.js';

export interface FollowOptions {
  directory: string;
  resourceId: string;
  /** The request body, for a resource that takes POST. */
  input?: Json;
  /** Aborting its signal makes the generator throw. */
  http: HttpAccess;
  /** Gives what replaces `http` before each later poll or TIPS request, for credentials that may have been rotated. */
  renewAccess?(): Promise<HttpAccess>;
  /** The poll interval for a server that pushes no updates. With 0, the resource is fetched once. */
  pollSeconds: number;
}

/** The update protocols by the media type of their service, in order of preference. */
const UPDATE_PROTOCOLS: [string, (subscription: Subscription) => Versions][] = [
  ['text/event-stream', followStream],
  ['application/alto-tips+json', followTips],
];

/**
 * Yields each version of the resource, which the caller must not modify. It throws an InputError at the first failure
 * and does not retry.
 */
export async function* followResource({
  directory: url,
  resourceId,
  input,
  http,
  renewAccess,
  pollSeconds,
}: FollowOptions): Versions {
  let access = restrictCredentialsTo(url, http);
  const renew = async () => (renewAccess ? restrictCredentialsTo(url, await renewAccess()) : access);
  const poller = new Poller(input);
  // An update service that is full is left alone for as long as it asks, and the resource is polled meanwhile.
  const busyUntil = new Map<string, number>();
  // Each poll starts from the directory, so that a moved resource or a new update service is noticed.
  for (;;) {
    const directory = await readDirectory(url, access, resourceId);
    const resource = entryNamed(directory, resourceId);
    if (!resource.mediaType.endsWith('+json') || resource.mediaType.startsWith('multipart/')) {
      throw new InputError(`${quote(resourceId)} is of type ${resource.mediaType}, and only JSON can be followed`);
    }
    checkInput(resource, input);
    for (const [mediaType, follow] of pollSeconds > 0 ? UPDATE_PROTOCOLS : []) {
      const services = directory.entries.filter(
        entry => entry.mediaType === mediaType && entry.uses.includes(resourceId),
      );
      for (const service of services) {
        if (performance.now() < (busyUntil.get(service.uri) ?? 0)) continue;
        const onRefusal: Subscription['onRefusal'] = response =>
          busyUntil.set(service.uri, performance.now() + retryAfterMs(response));
        yield* follow({ service, resource, input, access, renewAccess: renew, onRefusal });
      }
    }
    yield await poller.poll(resource, access);
    if (pollSeconds === 0) return;
    await sleep(pollSeconds * 1000, undefined, { signal: access.signal });
    access = await renew();
  }
}

/** Fetches a resource, and uses the ETag or a digest of the body to notice that it has not changed. */
class Poller {
  private etag: string | undefined;
  private digest: string | undefined;

  constructor(private readonly input: Json | undefined) {}

  async poll(resource: DirectoryEntry, access: HttpAccess): Promise<JsonObject | undefined> {
    const request = requestFor(resource, access, this.input);
    const response = await fetchBytes(resource.uri, {
      ...request,
      headers: { ...request.headers, 'if-none-match': this.etag },
    });
    if (response.status === 304 && this.etag) return undefined;
    const digest = createHash('sha256').update(response.body).digest('base64');
    const document = response.status === 200 && digest === this.digest ? undefined : documentOf(response);
    // Keep no ETag for POST: a match would give 412 and not 304 (RFC 9110 §13.1.2).
    this.etag = resource.accepts ? undefined : response.headers.etag;
    this.digest = digest;
    return document;
  }
}
