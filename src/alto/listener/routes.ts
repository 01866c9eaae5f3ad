// The routes of the directory, of full maps and of queries. Update streams and TIPS have theirs in ../updates/.
import { LRUCache } from 'lru-cache';
import { hash } from 'node:crypto';
import { MEDIA_TYPES, isMultipart, mediaTypesOf } from '../../encoding/media-types.js';
import type { RequestCounters } from '../../model/counters.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import type { Resource, Snapshot, Document } from '../../model/snapshot.js';
import { bodyArray } from '../../model/spliced-document.js';
import type { Json } from '../../support/json.js';
import type { Answer } from '../answer.js';
import { encodeDirectory } from '../directory.js';
import { answerQuery } from '../queries.js';
import { mayRead, type Grant } from './access.js';
import type { AltoExchange } from './exchange.js';
import { notAcceptable, notReady, type PlainResponse } from './http-error.js';
import { acceptsType, matchesEtag, prefersGzip } from './request.js';
import type { WorkerContext } from './worker-context.js';

/** What is served at one path, in one snapshot. */
export interface Route {
  /** Undefined for the directory. */
  resourceId: string | undefined;
  counters: RequestCounters | undefined;
  /** The client must be allowed to read each of these. Undefined if the response does not depend on the client. */
  guards: ResourceSpec[] | undefined;
  /** The media type of the request body. Undefined for a route that answers GET. */
  accepts: string | undefined;
  /** Whether HTTP errors are rendered as ALTO errors too. */
  altoErrorsOnly: boolean;
  /** `input` is null for GET. */
  answer(exchange: AltoExchange, input: Json): void | Promise<void>;
}

/** Without a lifetime, a cache must revalidate before each use. A shared cache may not store a protected resource. */
export function cacheControlOf(specs: ResourceSpec[], maxAge?: number): string {
  const freshness = maxAge === undefined ? 'no-cache' : `max-age=${maxAge}`;
  return specs.some(spec => spec.roles.length > 0) ? `private, ${freshness}` : freshness;
}

/** The lifetime of an answer ends with the present interval of its calendar. */
function lifetimeOf(maxAge: number, { expires = Infinity }: Answer): number {
  return Math.max(0, Math.min(maxAge, Math.floor((expires - Date.now()) / 1000)));
}

/** Only performance metrics have a Last-Modified header, which tells clients their age (RFC 9439 §6.2). */
function lastModifiedOf({ measuredAt }: Resource): string | undefined {
  // A source's clock may be a little ahead, and the header may not be (RFC 9110 §8.8.2.1).
  return measuredAt === undefined ? undefined : new Date(Math.min(measuredAt, Date.now())).toUTCString();
}

/** The directory is encoded once for each combination of base URI and roles. */
const CACHED_DIRECTORIES = 32;

/** A resource id needs no escaping in a path (RFC 7285 §10.2). */
export function resourceUri(baseUri: string, id: string): string {
  return `${baseUri}/resources/${id}`;
}

/** The directory lists only the resources that the client may read. */
export function directoryRoute(context: WorkerContext): Route {
  const { snapshot } = context.service;
  const cacheControl = cacheControlOf([...snapshot.resources.values()].map(({ spec }) => spec));
  const encoded = new LRUCache<string, { body: Buffer; etag: string }>({ max: CACHED_DIRECTORIES });
  const encode = (baseUri: string, grant: Grant) => {
    const text = encodeDirectory(snapshot, {
      uriOf: id => resourceUri(baseUri, id),
      mayRead: spec => mayRead(spec, grant),
    });
    return { body: Buffer.from(text), etag: `"${hash('sha256', text).slice(0, 32)}"` };
  };
  const answer = (exchange: AltoExchange) => {
    const { request, baseUri, identity } = exchange;
    if (!acceptsType(request.headers.accept, MEDIA_TYPES.directory)) throw notAcceptable(MEDIA_TYPES.directory);
    const grant = context.access.grantOf(identity);
    const key = JSON.stringify([baseUri, ...grant.roles]);
    let directory = encoded.get(key);
    if (!directory) {
      directory = encode(baseUri, grant);
      encoded.set(key, directory);
    }
    const { body, etag } = directory;
    const headers: PlainResponse['headers'] = { etag, 'cache-control': cacheControl, vary: 'Authorization' };
    // A Digest client cannot log in before it has a challenge, which any response may carry (RFC 9110 §11.6.1).
    if (context.access.offersDigest && !identity.login) headers['www-authenticate'] = context.access.challenges();
    if (matchesEtag(request.headers['if-none-match'] ?? '', etag)) exchange.reply({ status: 304, headers, body: '' });
    else exchange.reply({ status: 200, headers: { ...headers, 'content-type': MEDIA_TYPES.directory }, body });
  };
  return { resourceId: undefined, counters: undefined, guards: [], accepts: undefined, altoErrorsOnly: false, answer };
}

/** The directory for clients that send their credentials only after a 401, as most do with Digest. */
export function loginDirectoryRoute(context: WorkerContext): Route {
  const route = directoryRoute(context);
  const answer: Route['answer'] = (exchange, input) => {
    if (!exchange.identity.login) throw context.access.loginNeeded('This form of the directory needs a login.');
    return route.answer(exchange, input);
  };
  return { ...route, answer };
}

/** The route of a full map, or of a resource that answers queries. */
export function resourceRoute(context: WorkerContext, resource: Resource): Route {
  const { spec } = resource;
  return {
    resourceId: spec.id,
    counters: context.service.counters.get(spec.id),
    guards: spec.roles.length > 0 ? [spec] : undefined,
    accepts: mediaTypesOf(spec).accepts,
    altoErrorsOnly: false,
    answer: answerOf(context, context.service.snapshot, resource),
  };
}

function answerOf(context: WorkerContext, snapshot: Snapshot, resource: Resource): Route['answer'] {
  if (!resource.ready) return exchange => exchange.fail(notReady());
  if (resource.document) {
    const document = DocumentAnswer.of(context, resource, resource.document);
    return exchange => document.send(exchange);
  }
  const maxAnswerItems = context.settings.limits.answerItems;
  const needsName = isMultipart(resource.spec);
  const isProtected = resource.spec.roles.length > 0;
  const { maxAge } = resource.spec;
  const lastModified = lastModifiedOf(resource);
  return (exchange, input) => {
    const client = exchange.connection.prefix;
    const serverName = needsName ? exchange.serverName : undefined;
    const answer = answerQuery({ snapshot, resource, input, client, serverName, now: Date.now(), maxAnswerItems });
    if (!acceptsType(exchange.request.headers.accept, answer.mediaType)) throw notAcceptable(answer.mediaType);
    const body = answer.body();
    const headers: Record<string, string | number> = { 'content-type': answer.mediaType };
    const bytes = typeof body === 'string' ? Buffer.byteLength(body) : undefined;
    if (bytes !== undefined) headers['content-length'] = bytes;
    if (maxAge !== undefined) headers['cache-control'] = cacheControlOf([resource.spec], lifetimeOf(maxAge, answer));
    else if (isProtected) headers['cache-control'] = 'private, no-store';
    if (lastModified) headers['last-modified'] = lastModified;
    exchange.writeHead(200, headers);
    // ASCII is the same in both encodings, and Latin-1 is a plain copy.
    if (typeof body === 'string') exchange.end(body, bytes === body.length ? 'latin1' : 'utf8');
    else exchange.endWithPieces(body, snapshot);
  };
}

const GZIP_FROM_BYTES = 1024;
/** Node sends a string body in the same write as the headers. For a small body, that saves more than the copy costs. */
const TEXT_UP_TO_BYTES = 8192;

/** Answers GET for one version of a full map. Headers and the compressed body are computed once and reused. */
class DocumentAnswer {
  private static readonly cache = new WeakMap<Resource, DocumentAnswer>();
  private readonly mediaType: string;
  /** The headers that a 304 response repeats (RFC 9110 §15.4.5). */
  private readonly validators: PlainResponse['headers'] & { etag: string };
  private readonly headers: PlainResponse['headers'];
  private readonly text: string | undefined;
  private readonly gzipEtag: string | undefined;
  private gzipped: Promise<Uint8Array> | undefined;

  private constructor(
    private readonly context: WorkerContext,
    private readonly resource: Resource,
    private readonly document: Document,
  ) {
    const { etag } = document;
    const { length } = bodyArray(document);
    this.mediaType = mediaTypesOf(resource.spec).mediaType;
    this.gzipEtag = length >= GZIP_FROM_BYTES ? `${etag.slice(0, -1)}-gzip"` : undefined;
    this.validators = { etag, 'cache-control': cacheControlOf([resource.spec], resource.spec.maxAge) };
    // Even a private cache may serve several logins, as that of a browser does.
    const variesByLogin = resource.spec.roles.length > 0 && resource.spec.maxAge !== undefined;
    const vary = [this.gzipEtag && 'Accept-Encoding', variesByLogin && 'Authorization'].filter(Boolean);
    if (vary.length > 0) this.validators.vary = vary.join(', ');
    this.headers = { 'content-type': this.mediaType, 'content-length': String(length), ...this.validators };
    const lastModified = lastModifiedOf(resource);
    if (lastModified) this.headers['last-modified'] = lastModified;
    this.text = length <= TEXT_UP_TO_BYTES ? Buffer.from(document.body).toString('latin1') : undefined;
  }

  static of(context: WorkerContext, resource: Resource, document: Document): DocumentAnswer {
    const answer = this.cache.get(resource) ?? new DocumentAnswer(context, resource, document);
    this.cache.set(resource, answer);
    return answer;
  }

  send(exchange: AltoExchange): void | Promise<void> {
    const { headers } = exchange.request;
    if (!acceptsType(headers.accept, this.mediaType)) throw notAcceptable(this.mediaType);
    const gzipEtag = prefersGzip(headers['accept-encoding'] as string | undefined) ? this.gzipEtag : undefined;
    const ifNoneMatch = headers['if-none-match'];
    const current =
      ifNoneMatch && [gzipEtag, this.validators.etag].find(etag => etag && matchesEtag(ifNoneMatch, etag));
    if (current) return exchange.reply({ status: 304, headers: { ...this.validators, etag: current }, body: '' });
    if (gzipEtag) return this.sendGzipped(exchange, gzipEtag);
    exchange.writeHead(200, this.headers);
    if (exchange.request.method === 'HEAD') exchange.end('');
    else if (this.text === undefined) exchange.end(this.document.body);
    else exchange.response.end(this.text, 'latin1');
  }

  private async sendGzipped(exchange: AltoExchange, etag: string): Promise<void> {
    const body = await (this.gzipped ??= this.context.compress(this.resource.spec.id, this.document));
    exchange.reply({ status: 200, headers: { ...this.headers, etag, 'content-encoding': 'gzip' }, body });
  }
}
