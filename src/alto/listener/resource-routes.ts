// The routes of the directory and of the resources that answer at once.
import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { MEDIA_TYPES, isMultipart, mediaTypesOf } from '../../encoding/media-types.js';
import type { Resource, Snapshot } from '../../model/snapshot.js';
import { encodeDirectory } from '../directory.js';
import { answerQuery } from '../queries.js';
import { mayRead, type Grant } from './access.js';
import { DocumentAnswer } from './document-answer.js';
import type { Exchange } from './exchange.js';
import { acceptsType, matchesEtag } from './negotiation.js';
import { notAcceptable, notReady } from './refusal.js';
import { cacheControlOf, lastModifiedOf, type Route } from './route.js';
import type { Site } from './site.js';

/** One for each base URI and set of roles that is in use. */
const REMEMBERED_DIRECTORIES = 32;

/** A resource id may stand in a path as it is (RFC 7285 §10.2). */
export function resourceUri(baseUri: string, id: string): string {
  return `${baseUri}/resources/${id}`;
}

export function directoryRoute(site: Site): Route {
  const { snapshot } = site.service;
  const cacheControl = cacheControlOf([...snapshot.resources.values()].map(({ spec }) => spec));
  const encoded = new LRUCache<string, { body: Buffer; etag: string }>({ max: REMEMBERED_DIRECTORIES });
  const encode = (baseUri: string, grant: Grant) => {
    const text = encodeDirectory(snapshot, {
      uriOf: id => resourceUri(baseUri, id),
      mayRead: spec => mayRead(spec, grant),
    });
    return { body: Buffer.from(text), etag: `"${hash('sha256', text).slice(0, 32)}"` };
  };
  const answer = (exchange: Exchange) => {
    const { request, baseUri, identity } = exchange;
    if (!acceptsType(request.headers.accept, MEDIA_TYPES.directory)) throw notAcceptable(MEDIA_TYPES.directory);
    const grant = site.access.grantOf(identity);
    const key = JSON.stringify([baseUri, ...grant.roles]);
    if (!encoded.has(key)) encoded.set(key, encode(baseUri, grant));
    const { body, etag } = encoded.get(key)!;
    const headers = { etag, 'cache-control': cacheControl, vary: 'Authorization' };
    if (matchesEtag(request.headers['if-none-match'] ?? '', etag)) exchange.reply({ status: 304, headers, body: '' });
    else exchange.reply({ status: 200, headers: { ...headers, 'content-type': MEDIA_TYPES.directory }, body });
  };
  return { counters: undefined, guards: [], accepts: undefined, altoErrorsOnly: false, answer };
}

export function resourceRoute(site: Site, resource: Resource): Route {
  const { spec } = resource;
  return {
    counters: site.service.counters.get(spec.id),
    guards: spec.roles.length > 0 ? [spec] : undefined,
    accepts: mediaTypesOf(spec).accepts,
    altoErrorsOnly: false,
    answer: answerOf(site, site.service.snapshot, resource),
  };
}

function answerOf(site: Site, snapshot: Snapshot, resource: Resource): Route['answer'] {
  if (!resource.ready) return exchange => exchange.fail(notReady());
  if (resource.document) {
    const document = DocumentAnswer.of(site, resource);
    return exchange => document.send(exchange);
  }
  const maxAnswerItems = site.settings.limits.answerItems;
  const needsName = isMultipart(resource.spec);
  const isProtected = resource.spec.roles.length > 0;
  const lastModified = lastModifiedOf(resource);
  return (exchange, input) => {
    const client = exchange.connection.prefix;
    const serverName = needsName ? exchange.serverName : undefined;
    const answer = answerQuery({ snapshot, resource, input, client, serverName, now: Date.now(), maxAnswerItems });
    if (!acceptsType(exchange.request.headers.accept, answer.mediaType)) throw notAcceptable(answer.mediaType);
    const body = answer.body();
    const headers: Record<string, string | number> = { 'content-type': answer.mediaType };
    if (typeof body === 'string') headers['content-length'] = Buffer.byteLength(body);
    if (isProtected) headers['cache-control'] = 'private, no-store';
    if (lastModified) headers['last-modified'] = lastModified;
    exchange.head(200, headers);
    if (typeof body === 'string') exchange.end(body);
    else exchange.pour(body, snapshot);
  };
}
