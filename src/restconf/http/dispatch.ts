// Dispatches a request to the method of its resource, negotiates the encoding, and writes the reply.
import type { Request, RequestHandler, Response } from 'express';
import { formatHostPort } from '../../support/host-port.js';
import { RestconfError } from './errors.js';
import { sessionOf } from './login.js';
import { Query } from './query.js';
import { ACCEPT_PATCH, ENCODINGS, dataType, encode, type Encoding } from './representation.js';
import type { Method, Reply, RequestContext, Resource } from './resource.js';

/** The part of a request's context that all requests have in common. */
export type ListenerContext = Pick<RequestContext, 'management' | 'schema' | 'log' | 'bodies'>;

/** "find" receives the URL path after the mount point, still percent-encoded and without a trailing slash. */
export function dispatch(listener: ListenerContext, find: (rest: string) => Resource): RequestHandler {
  return async (request, response) => {
    const resource = find(request.path.replace(/\/$/, ''));
    const method = methodOf(resource, request.method);
    const query = new Query(request.originalUrl, method.parameters ?? []);
    const encoding = negotiateEncoding(request);
    const { produces, ignoresAccept } = method;
    const isAcceptable = produces ? preferredIndex(request, [produces]) >= 0 : encoding || !isRetrieval(request);
    if (!isAcceptable && !ignoresAccept) throw notAcceptable(produces);
    const reply = await method.handle({
      ...listener,
      session: sessionOf(response),
      request,
      response,
      query,
      origin: originOf(request),
      encoding: encoding ?? 'json',
    });
    if (reply) send(request, response, reply);
  };
}

export function isRetrieval({ method }: Request): boolean {
  return method === 'GET' || method === 'HEAD';
}

/** The origin by which the client reaches this listener. Behind a TLS proxy, the host is from X-Forwarded-Host. */
export function originOf(request: Request): string {
  const scheme = request.app.get('trust proxy') ? 'https' : request.protocol;
  const { localAddress = 'localhost', localPort = 0 } = request.socket;
  const hasValidHost = /^[\w.:[\]-]+$/.test(request.host ?? '') && URL.canParse(`${scheme}://${request.host}`);
  const host = hasValidHost ? request.host : formatHostPort({ host: localAddress.split('%')[0], port: localPort });
  return new URL(`${scheme}://${host}`).origin;
}

function methodOf(resource: Resource, name: string): Method {
  const methods: Record<string, Method | undefined> = { ...resource, HEAD: resource.GET };
  const allow = { Allow: [...Object.keys(methods).filter(known => methods[known]), 'OPTIONS'].sort().join(', ') };
  const headers = { ...allow, ...(resource.PATCH && ACCEPT_PATCH) };
  const method = name === 'OPTIONS' ? { handle: () => ({ status: 200, headers }) } : methods[name];
  if (method) return method;
  throw new RestconfError(405, 'operation-not-supported', `this resource takes ${allow.Allow}`, { headers: allow });
}

function notAcceptable(produces = ENCODINGS.map(dataType).join(' or ')): RestconfError {
  return new RestconfError(406, 'invalid-value', `this resource comes as ${produces}, which Accept does not allow`);
}

/**
 * Chooses the encoding that Accept prefers, and on a tie that of the request (RFC 8040 §5.2). The plain types
 * application/json and application/xml count too. Returns undefined if Accept allows none of them.
 */
function negotiateEncoding(request: Request): Encoding | undefined {
  const order = /xml\s*(;|$)/i.test(request.headers['content-type'] ?? '') ? ENCODINGS.toReversed() : ENCODINGS;
  const types = [...order.map(dataType), ...order.map(encoding => `application/${encoding}`)];
  const index = preferredIndex(request, types);
  return index < 0 ? undefined : order[index % order.length];
}

/** The index of the type that Accept prefers, or -1. The offers have a charset because some clients ask for one. */
function preferredIndex(request: Request, types: string[]): number {
  const offers = types.map(type => `${type};charset=utf-8`);
  return offers.indexOf(request.accepts(offers) || '');
}

/** Writes a reply. Express's own "send" would add a charset and answer conditional requests by itself. */
export function send(request: Request, response: Response, { status, headers = {}, body }: Reply): void {
  if (!body) {
    response.status(status).set(headers).end();
    return;
  }
  const encoding = negotiateEncoding(request) ?? 'json';
  const { type, text } = 'text' in body ? body : { type: dataType(encoding), text: `${encode(body, encoding)}\n` };
  response.writeHead(status, { ...headers, 'Content-Type': type, 'Content-Length': Buffer.byteLength(text) }).end(text);
}
