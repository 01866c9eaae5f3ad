import { InputError, messageOf } from '../support/errors.js';
import type { Json, JsonObject } from '../support/json.js';
import type { Entry } from './directory.js';
import { requireDocument } from './exchange.js';
import { displayUrl, type HttpAccess } from './http.js';
import { applyUpdate } from './patches.js';

/** What a client asks of an update service. */
export interface Subscription {
  service: Entry;
  resource: Entry;
  /** For a resource that takes POST. */
  input?: Json;
  access: HttpAccess;
}

/** Each version of a document, whole. Undefined says that the server is there and has nothing new. */
export type Versions = AsyncGenerator<JsonObject | undefined, void>;

/** The member of a request that names the resource (RFC 8895 §6.5, RFC 9569 §6.1). */
export function resourceRequest({ resource, input }: Subscription): JsonObject {
  return { 'resource-id': resource.id, ...(input !== undefined && { input }) };
}

export function nextVersion(
  { service }: Subscription,
  document: Json | undefined,
  mediaType: string,
  update: Json,
): JsonObject {
  let result: Json;
  try {
    result = applyUpdate(document, mediaType, update);
  } catch (error) {
    throw new InputError(`${displayUrl(service.uri)}: ${messageOf(error)}`);
  }
  return requireDocument(result, service.uri);
}
