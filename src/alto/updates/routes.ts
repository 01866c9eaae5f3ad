// The routes of an update resource, which has these paths:
//   /resources/ID                                     opens a stream or a view
//   /resources/ID/streams/TOKEN                       controls a stream
//   /resources/ID/views/RESOURCE/TOKEN/ug[/I/J]       recommends an edge of a view, or returns the edge from I to J
import { MEDIA_TYPES, mediaTypesOf } from '../../encoding/media-types.js';
import type { SpecOf } from '../../model/resource-spec.js';
import type { Resource } from '../../model/snapshot.js';
import { RateLimiter } from '../../support/rate-limit.js';
import { AltoError, invalidValue } from '../errors.js';
import { Fields } from '../fields.js';
import type { AltoExchange } from '../listener/exchange.js';
import { HttpError, notAcceptable, tryLater } from '../listener/http-error.js';
import { acceptsType } from '../listener/request.js';
import type { Route } from '../listener/routes.js';
import { noSuchView } from './edges.js';
import type { UpdateHub } from './hub.js';
import { openStream } from './stream.js';
import { coveredSpec, readTag, readViewRequest, clientInfoOf } from './subscription-request.js';
import { ownerOfToken, ownerOfView } from './worker-request.js';

type UpdateSpec = SpecOf<'update'>;

/** A client that names unknown streams more often than this is logged, as it may be guessing (RFC 8895 §7.1). */
const HARMLESS_MISSES_A_SECOND = 10;
const misses = new RateLimiter();

/** `below` holds the segments of the path after the resource id. */
export function updateRoute(hub: UpdateHub, resource: Resource, below: string[]): Route | undefined {
  const spec = resource.spec as UpdateSpec;
  const isTips = spec.protocol === 'tips';
  const route: Route = {
    resourceId: spec.id,
    counters: hub.context.service.counters.get(spec.id),
    guards: [spec],
    accepts: mediaTypesOf(spec).accepts,
    altoErrorsOnly: isTips,
    answer: isTips ? openViewHandler(hub, spec) : openStreamHandler(hub, spec),
  };
  const [folder, ...rest] = below;
  if (folder === undefined) return route;
  if (isTips) return folder === 'views' ? { ...route, ...viewRoute(hub, spec, rest) } : undefined;
  return folder === 'streams' && rest.length === 1
    ? { ...route, answer: streamControlHandler(hub, spec, rest[0]) }
    : undefined;
}

function checkAccept({ request }: AltoExchange, mediaType: string): void {
  if (!acceptsType(request.headers.accept, mediaType)) throw notAcceptable(mediaType);
}

function outOfService(): HttpError {
  return tryLater(503, 'This update resource has just changed or gone out of service.');
}

function openStreamHandler(hub: UpdateHub, spec: UpdateSpec): Route['answer'] {
  return async (exchange, input) => {
    checkAccept(exchange, mediaTypesOf(spec).mediaType);
    const feed = hub.feedOf(spec.id);
    if (feed?.spec.protocol !== 'stream') throw outOfService();
    try {
      await openStream(feed, exchange, input);
    } catch (error) {
      // RFC 8895 §6.6 closes the connection after a bad request. With HTTP/2, others may be using it.
      if (error instanceof AltoError && !exchange.connection.session) exchange.response.shouldKeepAlive = false;
      throw error;
    }
  };
}

function streamControlHandler(hub: UpdateHub, { id: service }: UpdateSpec, token: string): Route['answer'] {
  return async (exchange, input) => {
    const workerId = ownerOfToken(token, hub.context.workerCount);
    const reply =
      workerId === undefined ? undefined : await hub.callWorker(workerId, { kind: 'control', service, token, input });
    if (reply) return exchange.reply(reply);
    const client = exchange.connection.address;
    if (!misses.admit(client, HARMLESS_MISSES_A_SECOND) && misses.admit('log', 1)) {
      hub.context.log.warn({ client }, 'a client keeps trying stream control URIs that do not exist');
    }
    throw new HttpError(404, 'This update stream is closed, or never was open.');
  };
}

function openViewHandler(hub: UpdateHub, spec: UpdateSpec): Route['answer'] {
  return async (exchange, input) => {
    checkAccept(exchange, mediaTypesOf(spec).mediaType);
    const request = readViewRequest(Fields.ofRequest(input), hub.context, spec.id, clientInfoOf(exchange));
    const workerId = ownerOfView(request.subscription, hub.context.workerCount);
    const { client } = exchange;
    const reply = await hub.callWorker(workerId, { kind: 'open-view', service: spec.id, client, ...request });
    if (!reply) throw outOfService();
    exchange.reply(reply);
  };
}

function viewRoute(hub: UpdateHub, spec: UpdateSpec, [resourceId, token = '', ...path]: string[]): Partial<Route> {
  const followed = coveredSpec(hub.context.service.snapshot, spec.id, resourceId);
  const workerId = ownerOfToken(token, hub.context.workerCount);
  const [isGraph, from, to] = /^ug(?:\/(\d{1,15})\/(\d{1,15}))?$/.exec(path.join('/')) ?? [];
  const accepts = isGraph && from === undefined ? mediaTypesOf(spec).accepts : undefined;
  if (!followed || workerId === undefined || !isGraph)
    return { accepts, answer: exchange => exchange.fail(noSuchView()) };
  const guards = [spec, followed];
  const view = { service: spec.id, resourceId, token };
  if (!accepts) {
    return {
      guards,
      accepts,
      answer: exchange => hub.edges.get(exchange, workerId, { ...view, from: +from, to: +to }),
    };
  }
  const answer: Route['answer'] = async (exchange, input) => {
    checkAccept(exchange, MEDIA_TYPES.mergePatch);
    const fields = Fields.ofRequest(input);
    const named = fields.string('resource-id');
    if (named !== resourceId) throw invalidValue('resource-id', named, `this view follows ${resourceId}`);
    if (fields.has('input')) throw invalidValue('input', undefined, 'a view keeps the input that opened it');
    const reply = await hub.callWorker(workerId, { kind: 'recommend', ...view, tag: readTag(fields) });
    if (!reply) throw noSuchView();
    exchange.reply(reply);
  };
  return { guards, answer };
}
