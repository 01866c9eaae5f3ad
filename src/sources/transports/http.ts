// The http transport polls one document over HTTP or HTTPS.
import {
  displayUrl,
  fetchBytes,
  refuseWebPage,
  statusError,
  type HttpRequest,
  type HttpResponse,
} from '../../client/http.js';
import type { ParamsOf, Reading, Source, SourceContext, Transport } from '../transport.js';
import { DocumentReader, type ReadingParams } from './document-reader.js';
import { checkUrl, sourceOverHttp } from './http-source.js';

export const http: Transport<ParamsOf<'http'>> = {
  originLeaves: ['url', 'format', 'table', 'network'],
  check: ({ url, tls }) => checkUrl('url', url, tls),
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

  /** `explain` extracts the server's error message from the body of an error response. */
  constructor(
    params: ReadingParams,
    private readonly explain?: (body: Buffer) => string | undefined,
  ) {
    this.reader = new DocumentReader(params);
  }

  /** Returns undefined if the document has not changed. */
  async read(url: string | URL, request: HttpRequest): Promise<Reading | undefined> {
    const response = await fetchBytes(url, { ...request, headers: { ...request.headers, ...this.conditions } });
    if (response.status === 304 && this.conditions) return undefined;
    // A proxy may answer 203 in place of 200.
    if (response.status !== 200 && response.status !== 203) throw statusError(response, this.explain?.(response.body));
    // Forget the validators until the document has been parsed. Otherwise a 304 would make a bad document look good.
    this.conditions = undefined;
    refuseWebPage(response);
    const charset = /;\s*charset="?([\w.:-]+)/i.exec(response.headers['content-type'] ?? '')?.[1];
    const reading = await this.reader.read(response.body, displayUrl(url), charset);
    this.conditions = conditionsAfter(response);
    return reading;
  }
}

/** Returns the headers that make the next request conditional on this response. */
function conditionsAfter({ headers }: HttpResponse): Record<string, string> | undefined {
  const { etag, date = '', 'last-modified': modified = '' } = headers;
  if (etag) return { 'if-none-match': etag };
  // Last-Modified is safe only if it is older than the response, since the document could change again within the same
  // second (RFC 9110 §8.8.2.2).
  return Date.parse(date) > Date.parse(modified) ? { 'if-modified-since': modified } : undefined;
}
