import {
  displayUrl,
  fetchBytes,
  refuseWebPage,
  statusError,
  type HttpRequest,
  type HttpResponse,
} from '../../client/http.js';
import type { ParamsOf, Reading, Source, SourceContext, Transport } from '../transport.js';
import { Reader, type ReadingParams } from './document-reader.js';
import { checkUrl, sourceOverHttp } from './http-source.js';

export const http: Transport<ParamsOf<'http'>> = {
  originLeaves: ['url', 'format', 'network'],
  check: ({ url, tls }) => checkUrl('url', url, tls),
  create: httpSource,
};

function httpSource(params: ParamsOf<'http'>, context: SourceContext): Source {
  const document = new RemoteDocument(params);
  return sourceOverHttp(params, context, async (access, found) => found(await document.read(params.url, access)));
}

/** A document that is fetched by conditional requests (RFC 9110 §13.1). */
export class RemoteDocument {
  private readonly reader: Reader;
  private conditions: Record<string, string> | undefined;

  /** `explain` finds the server's own words in a refusal. */
  constructor(
    params: ReadingParams,
    private readonly explain?: (body: Buffer) => string | undefined,
  ) {
    this.reader = new Reader(params);
  }

  /** Gives nothing when the document is as it was. */
  async read(url: string | URL, request: HttpRequest): Promise<Reading | undefined> {
    const response = await fetchBytes(url, { ...request, headers: { ...request.headers, ...this.conditions } });
    if (response.status === 304 && this.conditions) return undefined;
    // 203 is a 200 that a proxy has passed on.
    if (response.status !== 200 && response.status !== 203) throw statusError(response, this.explain?.(response.body));
    // Only a document that could be read may be confirmed by a 304.
    this.conditions = undefined;
    refuseWebPage(response);
    const charset = /;\s*charset="?([\w.:-]+)/i.exec(response.headers['content-type'] ?? '')?.[1];
    const reading = await this.reader.read(response.body, displayUrl(url), charset);
    this.conditions = conditionsAfter(response);
    return reading;
  }
}

function conditionsAfter({ headers }: HttpResponse): Record<string, string> | undefined {
  const { etag, date = '', 'last-modified': modified = '' } = headers;
  if (etag) return { 'if-none-match': etag };
  // The document may change again within the second of its date (RFC 9110 §8.8.2.2).
  return Date.parse(date) > Date.parse(modified) ? { 'if-modified-since': modified } : undefined;
}
