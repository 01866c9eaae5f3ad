// Reads what a client subscribes to: the part that AddUpdateReq (RFC 8895 §6.5) and TIPSReq (RFC 9569 §6.1) share.
import { hash } from 'node:crypto';
import { isMultipart, mediaTypesOf } from '../../encoding/media-types.js';
import { usesOf } from '../../encoding/meta.js';
import type { Prefix } from '../../model/address.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import type { Snapshot } from '../../model/snapshot.js';
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';
import { invalidValue } from '../errors.js';
import { Fields } from '../fields.js';
import type { ClientIdentity } from '../listener/access.js';
import type { AltoExchange } from '../listener/exchange.js';
import { resourceUri } from '../listener/routes.js';
import type { WorkerContext } from '../listener/worker-context.js';

/** A resource and, if it answers queries, the query whose answer the client wants to follow. */
export interface SubscriptionRequest {
  /** Two requests with the same key always get the same answer, and so share a topic. */
  key: string;
  resourceId: string;
  /** The input and its size are absent for a resource that answers GET. */
  input?: JsonObject;
  inputBytes?: number;
  /** The client's address and the server's name are present only if the answer depends on them. */
  client?: Prefix;
  serverName?: string;
  /** The view that the input asks for, if the resource is itself a TIPS resource. */
  view?: ViewRequest;
}

export interface ViewRequest {
  subscription: SubscriptionRequest;
  tag: string | undefined;
  /** The view's URI without the token at its end. */
  viewsUri: string;
}

/** What is kept of the HTTP request that opened a stream or view. */
export interface ClientInfo {
  identity: ClientIdentity;
  address: Prefix | undefined;
  serverName: string | undefined;
  baseUri: string;
}

export function clientInfoOf({ identity, connection, serverName, baseUri }: AltoExchange): ClientInfo {
  return { identity, address: connection.prefix, serverName, baseUri };
}

/** Returns the spec of the resource `id`, if the update resource `service` exists and covers it. */
export function coveredSpec({ resources }: Snapshot, service: string, id: string): ResourceSpec | undefined {
  const covering = resources.get(service)?.spec;
  return covering?.kind === 'update' && usesOf(covering, resources).includes(id) ? resources.get(id)!.spec : undefined;
}

/** Throws if the update resource does not cover the requested one, or the client may not read it. */
export function readSubscription(
  fields: Fields,
  context: WorkerContext,
  service: string,
  clientInfo: ClientInfo,
): SubscriptionRequest {
  const resourceId = fields.string('resource-id');
  const spec = coveredSpec(context.service.snapshot, service, resourceId);
  if (!spec) throw invalidValue(fields.pathOf('resource-id'), resourceId, 'it is not in the "uses" of this resource');
  context.access.require(spec, clientInfo.identity);
  if (mediaTypesOf(spec).accepts === undefined) return { key: resourceId, resourceId };
  // Without an input, the client gets the error that the resource has for an empty one.
  const input = fields.has('input') ? fields.object('input').members : {};
  const client = spec.kind === 'endpoint-cost' && leavesOutEndpoints(input) ? clientInfo.address : undefined;
  const view = spec.kind === 'update' ? readViewRequest(new Fields(input), context, resourceId, clientInfo) : undefined;
  const serverName = isMultipart(spec) ? clientInfo.serverName : undefined;
  const query = { resourceId, input, client, serverName, view };
  const text = JSON.stringify(query);
  return { key: `${resourceId} ${hash('sha256', text)}`, inputBytes: text.length, ...query };
}

export function readViewRequest(
  fields: Fields,
  context: WorkerContext,
  service: string,
  clientInfo: ClientInfo,
): ViewRequest {
  const subscription = readSubscription(fields, context, service, clientInfo);
  const viewsUri = `${resourceUri(clientInfo.baseUri, service)}/views/${subscription.resourceId}`;
  return { subscription, tag: readTag(fields), viewsUri };
}

/** The resources that a client must be allowed to read for this request, or undefined if it is no longer offered. */
export function requiredSpecs(
  snapshot: Snapshot,
  service: string,
  subscription: SubscriptionRequest,
): ResourceSpec[] | undefined {
  const spec = coveredSpec(snapshot, service, subscription.resourceId);
  const nested = spec && subscription.view ? requiredSpecs(snapshot, spec.id, subscription.view.subscription) : [];
  return spec && nested && [snapshot.resources.get(service)!.spec, spec, ...nested];
}

export function readTag(fields: Fields): string | undefined {
  return fields.has('tag') ? fields.string('tag') : undefined;
}

/** If a list of endpoints is missing or empty, the client's own address is used (RFC 7285 §11.5.1.3). */
function leavesOutEndpoints({ endpoints }: JsonObject): boolean {
  const isListed = (side: Json) => Array.isArray(side) && side.length > 0;
  return !(isJsonObject(endpoints) && isListed(endpoints.srcs) && isListed(endpoints.dsts));
}
