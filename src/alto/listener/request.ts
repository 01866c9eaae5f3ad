// Reads an ALTO request: content negotiation (RFC 9110 §12.5), If-None-Match (§13.1.2) and the JSON body of a POST.
import { LRUCache } from 'lru-cache';
import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import { messageOf } from '../../support/errors.js';
import { HeapError, requireHeap } from '../../support/heap.js';
import type { BodyResult } from '../../support/http-body.js';
import { hasFewBrackets, measureJson, type Json } from '../../support/json.js';
import { isSureToFit, parseJson } from '../../support/text.js';
import { syntaxError } from '../errors.js';
import { HttpError, tryLater } from './http-error.js';
import type { ListenerLimits } from './settings.js';

/** Parsed headers are cached, because clients send the same few over and over. */
const parsed = new LRUCache<string, Map<string, number>>({ max: 256 });

/** A media type without its parameters. */
export function essenceOf(mediaType: string): string {
  const end = mediaType.indexOf(';');
  return (end < 0 ? mediaType : mediaType.slice(0, end)).trim().toLowerCase();
}

/** Maps each item of an Accept or Accept-Encoding header to its q value. */
function weightsOf(header: string): Map<string, number> {
  let weights = parsed.get(header);
  if (weights) return weights;
  weights = new Map();
  for (const item of header.split(',')) {
    const name = essenceOf(item);
    const weight = Number(/;\s*q=([\d.]+)/i.exec(item)?.[1] ?? 1);
    if (name) weights.set(name, Math.max(weight, weights.get(name) ?? 0));
  }
  parsed.set(header, weights);
  return weights;
}

/**
 * The most specific media range decides. Parameters are ignored, since clients add such ones as charset. The negotiator
 * package would reject those clients, and parses the header anew for each request.
 */
export function acceptsType(accept: string | undefined, mediaType: string): boolean {
  if (!accept) return true;
  const weights = weightsOf(accept);
  const weight =
    weights.get(mediaType) ??
    weights.get(essenceOf(mediaType)) ??
    weights.get(`${mediaType.slice(0, mediaType.indexOf('/'))}/*`) ??
    weights.get('*/*');
  return weight !== undefined && weight > 0;
}

export function prefersGzip(acceptEncoding: string | undefined): boolean {
  if (!acceptEncoding) return false;
  const weights = weightsOf(acceptEncoding);
  const gzip = weights.get('gzip') ?? weights.get('x-gzip') ?? weights.get('*') ?? 0;
  return gzip > 0 && gzip >= (weights.get('identity') ?? 0);
}

/** Uses the weak comparison, because a proxy that compresses may have put "W/" before the tag. */
export function matchesEtag(ifNoneMatch: string, etag: string): boolean {
  return ifNoneMatch === '*' || ifNoneMatch.includes(etag);
}

const BYTE_ORDER_MARK = 0xfeff;

/** Throws a 415 error unless the body has the media type `accepts` and is not compressed. */
export function checkInputType(headers: IncomingHttpHeaders, accepts: string): void {
  const { 'content-type': type = '', 'content-encoding': encoding = 'identity' } = headers;
  if (type !== accepts && essenceOf(type) !== accepts) {
    throw new HttpError(415, `This resource takes Content-Type: ${accepts}.`, { accept: accepts });
  }
  if (encoding !== 'identity') {
    throw new HttpError(415, 'A request cannot be compressed.', { 'accept-encoding': 'identity' });
  }
}

/** Parses the JSON body of a POST, or throws the error for one that was dropped. */
export function parseInput(body: BodyResult, { bodyBytes, nesting }: ListenerLimits): Json {
  if (body === 'evicted')
    throw tryLater(503, 'Too many requests are unfinished, and this one has been silent longest.');
  if (body === 'too-large') throw new HttpError(413, `A request may have at most ${bodyBytes} bytes.`);
  try {
    requireHeap(2 * body.length, 'the request');
    const text = body.toString();
    // Decoding turns each invalid byte into U+FFFD, so only a text with that character needs the full check.
    if (text.includes('\ufffd') && !isUtf8(body)) throw new Error('the request is not UTF-8');
    const json = text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text;
    // The usual request is so short, and has so few brackets, that it need not be measured.
    if (isSureToFit(json, json.length) && hasFewBrackets(json, nesting)) return JSON.parse(json) as Json;
    const { depth, values } = measureJson(json, nesting);
    if (depth > nesting) throw new Error(`the request has more than ${nesting} levels`);
    return isSureToFit(json, values) ? (JSON.parse(json) as Json) : parseJson(json, 'the request', nesting);
  } catch (error) {
    if (error instanceof HeapError) throw new HttpError(413, 'The request needs more memory than the server has.');
    throw syntaxError(messageOf(error));
  }
}
