// The request headers of RFC 9110 §12.5 and §13.1.2.
import { LRUCache } from 'lru-cache';

/** Clients send the same few headers over and over. */
const parsed = new LRUCache<string, Map<string, number>>({ max: 256 });

/** A media type without its parameters. */
export function essenceOf(mediaType: string): string {
  const end = mediaType.indexOf(';');
  return (end < 0 ? mediaType : mediaType.slice(0, end)).trim().toLowerCase();
}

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

/** The most specific range decides. */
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

/** The weak comparison: a proxy that compresses may have put "W/" before the tag. */
export function matchesEtag(ifNoneMatch: string, etag: string): boolean {
  return ifNoneMatch === '*' || ifNoneMatch.includes(etag);
}
