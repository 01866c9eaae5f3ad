// From a resource to its method, and from the method's reply to the response.
import type { Request, RequestHandler, Response } from 'express';
import type { Services } from '../services.js';
import { RestconfError } from './error.js';
import { sessionOf, type Method, type Reply, type Resource } from './exchange.js';
import { Query } from './query.js';
import { ENCODINGS, dataType, encode, patchType, type Encoding } from './representation.js';

export const ACCEPT_PATCH = { 'Accept-Patch': [...ENCODINGS.map(dataType), ...ENCODINGS.map(patchType)].join(', ') };

/** "find" gets what follows the mount point in the URL's path, still percent-encoded, without a slash at the end. */
export function serve(services: Services, find: (rest: string) => Resource): RequestHandler {
  return async (request, response) => {
    const resource = find(request.path.replace(/\/$/, ''));
    const method = methodOf(resource, request.method);
    const query = new Query(request.originalUrl, method.parameters ?? []);
    const encoding = encodingFor(request);
    const { produces, ignoresAccept } = method;
    const acceptable = produces ? preferredOf(request, [produces]) >= 0 : encoding || !isRetrieval(request);
    if (!acceptable && !ignoresAccept) throw notAcceptable(produces);
    const exchange = { ...services, request, response, session: sessionOf(response), query };
    const reply = await method.handle({ ...exchange, encoding: encoding ?? 'json' });
    if (reply) send(request, response, reply);
  };
}

export function isRetrieval({ method }: Request): boolean {
  return method === 'GET' || method === 'HEAD';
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

/** RFC 8040 §5.2: what Accept prefers, else the encoding of the request. Plain JSON and XML types count too. */
function encodingFor(request: Request): Encoding | undefined {
  const order = /xml\s*(;|$)/i.test(request.headers['content-type'] ?? '') ? ENCODINGS.toReversed() : ENCODINGS;
  const types = [...order.map(dataType), ...order.map(encoding => `application/${encoding}`)];
  return order[preferredOf(request, types) % order.length];
}

/** The index of the type that Accept prefers, or -1. Some clients name the charset there. */
function preferredOf(request: Request, types: string[]): number {
  const offers = types.map(type => `${type};charset=utf-8`);
  return offers.indexOf(request.accepts(offers) || '');
}

/** Not Express's own send, which adds a charset and answers conditional requests by itself. */
export function send(request: Request, response: Response, { status, headers = {}, body }: Reply): void {
  if (!body) {
    response.status(status).set(headers).end();
    return;
  }
  const encoding = encodingFor(request) ?? 'json';
  const { type, text } = 'text' in body ? body : { type: dataType(encoding), text: `${encode(body, encoding)}\n` };
  response.writeHead(status, { ...headers, 'Content-Type': type, 'Content-Length': Buffer.byteLength(text) }).end(text);
}
