// What a client asks to follow: the part that AddUpdateReq (RFC 8895 §6.5) and TIPSReq (RFC 9569 §6.1) share.
import { hash } from 'node:crypto';
import { isMultipart, mediaTypesOf } from '../../encoding/media-types.js';
import { usesOf } from '../../encoding/version-tags.js';
import type { Prefix } from '../../model/address.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import type { Snapshot } from '../../model/snapshot.js';
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';
import { invalidValue } from '../errors.js';
import { Fields } from '../fields.js';
import type { Identity } from '../listener/access.js';
import type { Exchange } from '../listener/exchange.js';
import { resourceUri } from '../listener/resource-routes.js';
import type { Site } from '../listener/site.js';

export interface Interest {
  /** Equal for two interests that always get the same answer. */
  key: string;
  resourceId: string;
  /** These two are absent for a resource that answers GET. */
  input?: JsonObject;
  inputBytes?: number;
  /** These two only where the answer depends on them. */
  client?: Prefix;
  serverName?: string;
  /** Where the resource is a TIPS resource: what the input asks of it. */
  view?: ViewRequest;
}

export interface ViewRequest {
  interest: Interest;
  tag: string | undefined;
  /** The view's URI, but for its token. */
  viewsUri: string;
}

export interface Subscriber {
  identity: Identity;
  address: Prefix | undefined;
  serverName: string | undefined;
  baseUri: string;
}

export function subscriberOf({ identity, connection, serverName, baseUri }: Exchange): Subscriber {
  return { identity, address: connection.prefix, serverName, baseUri };
}

/** The resource, if the update resource `service` exists and covers it. */
export function coveredSpec({ resources }: Snapshot, service: string, id: string): ResourceSpec | undefined {
  const covering = resources.get(service)?.spec;
  return covering?.kind === 'update' && usesOf(covering, resources).includes(id) ? resources.get(id)!.spec : undefined;
}

export function readInterest(fields: Fields, site: Site, service: string, subscriber: Subscriber): Interest {
  const resourceId = fields.string('resource-id');
  const spec = coveredSpec(site.service.snapshot, service, resourceId);
  if (!spec) throw invalidValue(fields.pathOf('resource-id'), resourceId, 'it is not in the "uses" of this resource');
  site.access.require(spec, subscriber.identity);
  if (mediaTypesOf(spec).accepts === undefined) return { key: resourceId, resourceId };
  // Without an input, the client gets the error that the resource has for an empty one.
  const input = fields.has('input') ? fields.object('input').members : {};
  const client = spec.kind === 'endpoint-cost' && leavesOutEndpoints(input) ? subscriber.address : undefined;
  const view = spec.kind === 'update' ? readViewRequest(new Fields(input), site, resourceId, subscriber) : undefined;
  const serverName = isMultipart(spec) ? subscriber.serverName : undefined;
  const question = { resourceId, input, client, serverName, view };
  const text = JSON.stringify(question);
  return { key: `${resourceId} ${hash('sha256', text)}`, inputBytes: text.length, ...question };
}

export function readViewRequest(fields: Fields, site: Site, service: string, subscriber: Subscriber): ViewRequest {
  const interest = readInterest(fields, site, service, subscriber);
  const viewsUri = `${resourceUri(subscriber.baseUri, service)}/views/${interest.resourceId}`;
  return { interest, tag: readTag(fields), viewsUri };
}

/** All that a client must be allowed to read for this interest. Undefined where that is no longer offered. */
export function specsBehind(snapshot: Snapshot, service: string, interest: Interest): ResourceSpec[] | undefined {
  const spec = coveredSpec(snapshot, service, interest.resourceId);
  const further = spec && interest.view ? specsBehind(snapshot, spec.id, interest.view.interest) : [];
  return spec && further && [snapshot.resources.get(service)!.spec, spec, ...further];
}

export function readTag(fields: Fields): string | undefined {
  return fields.has('tag') ? fields.string('tag') : undefined;
}

/** The client's own address then stands in (RFC 7285 §11.5.1.3). */
function leavesOutEndpoints({ endpoints }: JsonObject): boolean {
  const isListed = (side: Json) => Array.isArray(side) && side.length > 0;
  return !(isJsonObject(endpoints) && isListed(endpoints.srcs) && isListed(endpoints.dsts));
}
