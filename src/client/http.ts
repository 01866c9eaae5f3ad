// HTTP(S) requests that are bounded in time and size. Every failure is an InputError that names the URL and the cause.
import { BOMB_MESSAGE, isDecompressionBomb } from '../support/decompression-bomb.js';
import { InputError, quote } from '../support/errors.js';
import {
  OutgoingRequest,
  describeStatus,
  displayUrl,
  type HttpRequest,
  type HttpResponse,
} from './outgoing-request.js';
import { HttpStatusError, retryAfterMs } from './retry-after.js';

export {
  TimeoutError,
  displayUrl,
  isSameServer,
  type HttpAccess,
  type HttpRequest,
  type HttpResponse,
} from './outgoing-request.js';

/** Fetches a whole response. An error status is returned, not thrown. */
export async function fetchBytes(url: string | URL, request: HttpRequest): Promise<HttpResponse> {
  const outgoing = new OutgoingRequest(url, request);
  try {
    const response = await outgoing.open();
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response.body) {
      size += chunk.length;
      if (size > request.maxBytes) throw new Error(`the answer is larger than the limit of ${request.maxBytes} bytes`);
      if ('bytesWritten' in response.body && isDecompressionBomb(response.body.bytesWritten, size))
        throw new Error(BOMB_MESSAGE);
      chunks.push(chunk);
    }
    return { ...response, body: Buffer.concat(chunks, size) };
  } catch (error) {
    throw outgoing.toInputError(error);
  } finally {
    outgoing.end();
  }
}

/**
 * Returns the response as soon as its headers have arrived. The body has no size limit, and fails after `idleMs`
 * without a byte. Leaving the loop over the body closes the connection, and so does aborting the request's signal.
 */
export async function fetchStream(
  url: string | URL,
  request: HttpRequest & { idleMs: number },
): Promise<HttpResponse<AsyncIterable<Buffer>>> {
  const outgoing = new OutgoingRequest(url, request);
  const response = await outgoing.open().catch(error => {
    outgoing.end();
    throw outgoing.toInputError(error);
  });
  outgoing.setDeadline(request.idleMs);
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of response.body) {
        yield chunk;
        outgoing.setDeadline(request.idleMs);
      }
    } catch (error) {
      throw outgoing.toInputError(error);
    } finally {
      outgoing.end();
    }
  }
  return { ...response, body: chunks() };
}

/** Makes the error for an unexpected status. `detail` is the server's own explanation. */
export function statusError(response: HttpResponse<unknown>, detail?: string): HttpStatusError {
  const { url, status } = response;
  const message = `${displayUrl(url)}: the server answered ${describeStatus(status)}${detail ? `: ${quote(detail)}` : ''}`;
  return new HttpStatusError(message, status, retryAfterMs(response));
}

/**
 * A login portal or a proxy may answer 200 with an HTML page. Say so, since a parse error would hide the real cause.
 */
export function refuseWebPage({ url, body }: HttpResponse): void {
  if (/^\s*<(!doctype html|html)[\s>]/i.test(body.toString('utf8', 0, 200)))
    throw new InputError(`${displayUrl(url)}: the answer is a web page, not data; check the URL and the login`);
}
