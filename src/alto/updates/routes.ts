// The paths of an update resource:
//   /resources/ID                                     opens a stream or a view
//   /resources/ID/streams/TOKEN                       controls a stream
//   /resources/ID/views/RESOURCE/TOKEN/ug[/I/J]       recommends an edge of a view, or is one
import { MEDIA_TYPES, mediaTypesOf } from '../../encoding/media-types.js';
import type { SpecOf } from '../../model/resource-spec.js';
import type { Resource } from '../../model/snapshot.js';
import { RateLimiter } from '../../support/rate-limit.js';
import { AltoError, invalidValue } from '../errors.js';
import { Fields } from '../fields.js';
import type { Exchange } from '../listener/exchange.js';
import { acceptsType } from '../listener/negotiation.js';
import { Refusal, notAcceptable, tryLater } from '../listener/refusal.js';
import type { Route } from '../listener/route.js';
import { noSuchView } from './edges.js';
import { laneOf, laneOfView } from './errand.js';
import type { Hub } from './hub.js';
import { coveredSpec, readTag, readViewRequest, subscriberOf } from './interest.js';
import { openStream } from './stream.js';

type UpdateSpec = SpecOf<'update'>;

/** More control requests than these for streams that do not exist look like guessing (RFC 8895 §7.1). */
const HARMLESS_MISSES_A_SECOND = 10;
const misses = new RateLimiter();

export function updateRoute(hub: Hub, resource: Resource, below: string[]): Route | undefined {
  const spec = resource.spec as UpdateSpec;
  const isTips = spec.protocol === 'tips';
  const route: Route = {
    counters: hub.site.service.counters.get(spec.id),
    guards: [spec],
    accepts: mediaTypesOf(spec).accepts,
    altoErrorsOnly: isTips,
    answer: isTips ? viewOpener(hub, spec) : streamOpener(hub, spec),
  };
  const [folder, ...rest] = below;
  if (folder === undefined) return route;
  if (isTips) return folder === 'views' ? { ...route, ...viewRoute(hub, spec, rest) } : undefined;
  return folder === 'streams' && rest.length === 1 ? { ...route, answer: controller(hub, spec, rest[0]) } : undefined;
}

function checkAccept({ request }: Exchange, mediaType: string): void {
  if (!acceptsType(request.headers.accept, mediaType)) throw notAcceptable(mediaType);
}

function outOfService(): Refusal {
  return tryLater(503, 'This update resource has just changed or gone out of service.');
}

function streamOpener(hub: Hub, spec: UpdateSpec): Route['answer'] {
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

function controller(hub: Hub, { id: service }: UpdateSpec, token: string): Route['answer'] {
  return async (exchange, input) => {
    const lane = laneOf(token, hub.site.lanes);
    const reply = lane === undefined ? undefined : await hub.ask(lane, { kind: 'control', service, token, input });
    if (reply) return exchange.reply(reply);
    const client = exchange.connection.address;
    if (!misses.admit(client, HARMLESS_MISSES_A_SECOND) && misses.admit('log', 1)) {
      hub.site.log.warn({ client }, 'a client keeps trying stream control URIs that do not exist');
    }
    throw new Refusal(404, 'This update stream is closed, or never was open.');
  };
}

function viewOpener(hub: Hub, spec: UpdateSpec): Route['answer'] {
  return async (exchange, input) => {
    checkAccept(exchange, mediaTypesOf(spec).mediaType);
    const request = readViewRequest(Fields.ofRequest(input), hub.site, spec.id, subscriberOf(exchange));
    const lane = laneOfView(request.interest, hub.site.lanes);
    const reply = await hub.ask(lane, { kind: 'open-view', service: spec.id, ...request });
    if (!reply) throw outOfService();
    exchange.reply(reply);
  };
}

function viewRoute(hub: Hub, spec: UpdateSpec, [resourceId, token = '', ...path]: string[]): Partial<Route> {
  const followed = coveredSpec(hub.site.service.snapshot, spec.id, resourceId);
  const lane = laneOf(token, hub.site.lanes);
  const [isGraph, from, to] = /^ug(?:\/(\d{1,15})\/(\d{1,15}))?$/.exec(path.join('/')) ?? [];
  const accepts = isGraph && from === undefined ? mediaTypesOf(spec).accepts : undefined;
  if (!followed || lane === undefined || !isGraph) return { accepts, answer: exchange => exchange.fail(noSuchView()) };
  const guards = [spec, followed];
  const view = { service: spec.id, resourceId, token };
  if (!accepts) {
    return { guards, accepts, answer: exchange => hub.edges.get(exchange, lane, { ...view, from: +from, to: +to }) };
  }
  const answer: Route['answer'] = async (exchange, input) => {
    checkAccept(exchange, MEDIA_TYPES.mergePatch);
    const fields = Fields.ofRequest(input);
    const named = fields.string('resource-id');
    if (named !== resourceId) throw invalidValue('resource-id', named, `this view follows ${resourceId}`);
    if (fields.has('input')) throw invalidValue('input', undefined, 'a view keeps the input that opened it');
    const reply = await hub.ask(lane, { kind: 'recommend', ...view, tag: readTag(fields) });
    if (!reply) throw noSuchView();
    exchange.reply(reply);
  };
  return { guards, answer };
}
