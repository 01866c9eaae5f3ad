// The http transport polls one document, which may come in pages, over HTTP or HTTPS.
import {
  displayUrl,
  fetchBytes,
  refuseWebPage,
  statusError,
  type HttpRequest,
  type HttpResponse,
} from '../../client/http.js';
import { parseHttpDate } from '../../client/retry-after.js';
import { quote } from '../../support/errors.js';
import { ParseContext, type ReadOptions } from '../format.js';
import { checkMapping, openDocument, readDocuments } from '../formats/index.js';
import type { ParamsOf, Reading, Source, SourceContext, Transport } from '../transport.js';
import { DocumentReader, type ReadingParams } from './document-reader.js';
import { checkUrl, sourceOverHttp } from './http-source.js';
import { fetchPages, nextLink, unfollowedNextMember } from './pages.js';

export const http: Transport<ParamsOf<'http'>> = {
  originLeaves: ['url', 'format', 'table', 'network', 'next-page'],
  addressLeaves: ['url'],
  check({ url, tls, format, table }) {
    checkUrl('url', url, tls);
    checkMapping(format, table);
  },
  create: httpSource,
};

function httpSource(params: ParamsOf<'http'>, context: SourceContext): Source {
  const document = new RemoteDocument(params);
  return sourceOverHttp(params, context, async (access, report) => report(await document.read(params.url, access)));
}

/** A document that is fetched by conditional requests (RFC 9110 §13.1). */
export class RemoteDocument {
  private readonly reader: DocumentReader;
  private conditions: Record<string, string> | undefined;
  /** Whether the last answer had a link to a next page that its format cannot use. */
  private ignoresLink = false;

  /** `explain` extracts the server's error message from the body of an error response. */
  constructor(
    private readonly params: ReadingParams & { 'next-page'?: string },
    private readonly explain?: (body: Buffer) => string | undefined,
  ) {
    this.reader = new DocumentReader(params);
  }

  /** Returns undefined if the document has not changed. */
  async read(url: string | URL, request: HttpRequest): Promise<Reading | undefined> {
    let first = await fetchBytes(url, { ...request, headers: { ...request.headers, ...this.conditions } });
    if (first.status === 304 && this.conditions) {
      if (this.ignoresLink || !nextLink(first)) return this.reader.withTime(undefined, lastModifiedOf(first));
      first = await fetchBytes(url, request);
    }
    this.requireData(first);
    // Forget the validators until the document has been parsed. Otherwise a 304 would make a bad document look good.
    this.conditions = undefined;
    const nextPage = this.params['next-page'];
    const fetchPage = async (next: URL) => this.requireData(await fetchBytes(next, { loginOrigin: url, ...request }));
    const charset = /;\s*charset="?([\w.:-]+)/i.exec(first.headers['content-type'] ?? '')?.[1];
    const options = { ...this.reader.optionsFor(displayUrl(url)), charset };
    this.ignoresLink =
      nextPage === undefined && nextLink(first) !== undefined && (await isOneDocument(first.body, options));
    const pages = this.ignoresLink
      ? [first.body]
      : await fetchPages(first, { url, nextPage, maxBytes: request.maxBytes, fetchPage });
    // The link counts as content, so that the warning comes and goes with it.
    const content = [...pages, Buffer.from(String(this.ignoresLink))];
    const reading = await this.reader.ifChanged(content, () => this.parse(pages, options));
    // A validator speaks for the first page alone, so a document that is or may become paged is always fetched whole.
    const isPaged =
      nextPage !== undefined || pages.length > 1 || /rel="?(first|last)/i.test(String(first.headers.link));
    if (!isPaged) this.conditions = conditionsAfter(first);
    return this.reader.withTime(reading, pages.length === 1 ? lastModifiedOf(first) : undefined);
  }

  private requireData(response: HttpResponse): HttpResponse {
    // A proxy may answer 203 in place of 200.
    if (response.status !== 200 && response.status !== 203) throw statusError(response, this.explain?.(response.body));
    refuseWebPage(response);
    return response;
  }

  private async parse(pages: Buffer[], options: ReadOptions): Promise<Reading> {
    const reading = await readDocuments(pages, options);
    const member = pages.length === 1 && unfollowedNextMember(pages[0]);
    if (!member && !this.ignoresLink) return reading;
    const reason =
      member && !this.ignoresLink
        ? `set next-page to the path of the member ${quote(member)}`
        : 'the server links to further pages, but this format is one document';
    const warning = `${options.name}: only the first page is read; ${reason}`;
    return { ...reading, warnings: [warning, ...(reading.warnings ?? [])] };
  }
}

/** Only a table can be read from several pages. */
async function isOneDocument(body: Buffer, options: ReadOptions): Promise<boolean> {
  const { format } = await openDocument(body, new ParseContext(options));
  return 'read' in format;
}

function lastModifiedOf({ headers }: HttpResponse): number | undefined {
  const time = parseHttpDate(headers['last-modified']);
  return Number.isNaN(time) ? undefined : time;
}

/** Returns the headers that make the next request conditional on this response. */
function conditionsAfter({ headers }: HttpResponse): Record<string, string> | undefined {
  const { etag, date, 'last-modified': modified = '' } = headers;
  if (etag) return { 'if-none-match': etag };
  // Last-Modified is safe only if it is older than the response, since the document could change again within the same
  // second (RFC 9110 §8.8.2.2).
  return parseHttpDate(date) > parseHttpDate(modified) ? { 'if-modified-since': modified } : undefined;
}
