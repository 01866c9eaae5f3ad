// GET of a full map, with all that can be worked out once for each version.
import { mediaTypesOf } from '../../encoding/media-types.js';
import type { Resource } from '../../model/snapshot.js';
import type { Exchange } from './exchange.js';
import { acceptsType, matchesEtag, prefersGzip } from './negotiation.js';
import { notAcceptable, type Reply } from './refusal.js';
import { cacheControlOf, lastModifiedOf } from './route.js';
import type { Site } from './site.js';

const GZIP_FROM_BYTES = 1024;
/** Node sends a string in one write with the head, which is quicker for as long as the copy is small. */
const TEXT_UP_TO_BYTES = 8192;

export class DocumentAnswer {
  private static readonly known = new WeakMap<Resource, DocumentAnswer>();
  private readonly mediaType: string;
  /** Those that a 304 repeats (RFC 9110 §15.4.5). */
  private readonly validators: Reply['headers'] & { etag: string };
  private readonly headers: Reply['headers'];
  private readonly text: string | undefined;
  private readonly gzipEtag: string | undefined;
  private gzipped: Promise<Uint8Array> | undefined;

  private constructor(
    private readonly site: Site,
    private readonly resource: Resource,
  ) {
    const { body, etag } = resource.document!;
    this.mediaType = mediaTypesOf(resource.spec).mediaType;
    this.gzipEtag = body.length >= GZIP_FROM_BYTES ? `${etag.slice(0, -1)}-gzip"` : undefined;
    this.validators = { etag, 'cache-control': cacheControlOf([resource.spec]) };
    if (this.gzipEtag) this.validators.vary = 'Accept-Encoding';
    this.headers = { 'content-type': this.mediaType, 'content-length': String(body.length), ...this.validators };
    const lastModified = lastModifiedOf(resource);
    if (lastModified) this.headers['last-modified'] = lastModified;
    this.text = body.length <= TEXT_UP_TO_BYTES ? Buffer.from(body).toString('latin1') : undefined;
  }

  static of(site: Site, resource: Resource): DocumentAnswer {
    if (!this.known.has(resource)) this.known.set(resource, new DocumentAnswer(site, resource));
    return this.known.get(resource)!;
  }

  send(exchange: Exchange): void | Promise<void> {
    const { headers } = exchange.request;
    if (!acceptsType(headers.accept, this.mediaType)) throw notAcceptable(this.mediaType);
    const gzipEtag = prefersGzip(headers['accept-encoding'] as string | undefined) ? this.gzipEtag : undefined;
    const held = headers['if-none-match'];
    const current = held && [gzipEtag, this.validators.etag].find(etag => etag && matchesEtag(held, etag));
    if (current) return exchange.reply({ status: 304, headers: { ...this.validators, etag: current }, body: '' });
    if (gzipEtag) return this.sendGzipped(exchange, gzipEtag);
    exchange.head(200, this.headers);
    if (this.text === undefined) exchange.end(this.resource.document!.body);
    else exchange.response.end(this.text, 'latin1');
  }

  private async sendGzipped(exchange: Exchange, etag: string): Promise<void> {
    const body = await (this.gzipped ??= this.site.compress(this.resource.spec.id, this.resource.document!));
    exchange.reply({ status: 200, headers: { ...this.headers, etag, 'content-encoding': 'gzip' }, body });
  }
}
