// Sends one HTTP(S) request: its redirects, its TLS settings, its proxy, and which server gets its credentials.
import {
  STATUS_CODES,
  request as httpRequest,
  type ClientRequest,
  type IncomingHttpHeaders,
  type IncomingMessage,
} from 'node:http';
import { request as httpsRequest, type RequestOptions } from 'node:https';
import { pipeline } from 'node:stream';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import { createGunzip, type Gunzip } from 'node:zlib';
import { InputError, quote } from '../support/errors.js';
import { lazyImport } from '../support/files.js';
import { describeNetworkError } from '../support/network-errors.js';
import { systemCas, systemTlsContext } from '../support/system-cas.js';
import { LoginAttempts, plainAuthorization, type HttpCredentials } from './login.js';

const loadProxy = lazyImport(() => import('./proxy.js'));

/** The credentials, TLS settings and limits for requests to one server. */
export interface HttpAccess extends HttpCredentials {
  /** The time limit for the whole request, redirects included. For a stream, it ends when the headers have arrived. */
  timeoutMs: number;
  /** The size limit of a response body, after decompression. */
  maxBytes: number;
  /** Headers that count as credentials, by their names in lower case. */
  secretHeaders?: Record<string, string>;
  proxy?: { url: string; username?: string; password?: string };
  /** These three are in PEM form. `ca` replaces the system's CAs. */
  ca?: string | Buffer;
  cert?: string | Buffer;
  key?: string | Buffer;
  /** Only the server of this URL gets the credentials and the client certificate. The default is the request's URL. */
  loginOrigin?: string | URL;
  signal?: AbortSignal;
}

export interface HttpRequest extends HttpAccess {
  /** The default is GET, or POST if there is a body. */
  method?: string;
  headers?: Record<string, string | undefined>;
  body?: string | Buffer;
}

export interface HttpResponse<Body = Buffer> {
  /** The final URL, after any redirects. */
  url: URL;
  status: number;
  headers: IncomingHttpHeaders;
  body: Body;
}

const MAX_REDIRECTS = 5;
const PROXY_LOGIN_REQUIRED = 407;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);

/** Formats a URL for messages, without the credentials and the query, which may hold a token. */
export function displayUrl(url: string | URL): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

/** The time limit of a request has run out. */
export class TimeoutError extends InputError {}

/** One request with its redirects, under one deadline. */
export class OutgoingRequest {
  private url: URL;
  private readonly loginOrigin: URL;
  private readonly aborter = new AbortController();
  private readonly cancel = () => this.aborter.abort(new Error('the request was cancelled'));
  private deadline: NodeJS.Timeout | undefined;
  private current: ClientRequest | undefined;

  constructor(
    url: string | URL,
    private request: HttpRequest,
  ) {
    if (!URL.canParse(String(url))) throw new InputError('the URL is malformed; it should be like https://host/path');
    this.url = new URL(url);
    this.loginOrigin = new URL(request.loginOrigin ?? url);
    if (request.signal?.aborted) this.cancel();
    request.signal?.addEventListener('abort', this.cancel);
    this.setDeadline(request.timeoutMs);
  }

  setDeadline(ms: number): void {
    clearTimeout(this.deadline);
    this.deadline = setTimeout(
      () => this.aborter.abort(new TimeoutError(`timed out after ${ms / 1000} s`)),
      ms,
    ).unref();
  }

  async open(): Promise<HttpResponse<IncomingMessage | Gunzip>> {
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const response = await this.sendWithLogin();
      const { statusCode: status = 0, headers } = response;
      if (status === PROXY_LOGIN_REQUIRED && this.request.proxy) throw proxyRefusal(status);
      if (!REDIRECTS.has(status) || !headers.location)
        return { url: this.url, status, headers, body: decoded(response) };
      response.destroy();
      this.redirect(status, headers.location);
    }
    throw new Error(`more than ${MAX_REDIRECTS} redirects`);
  }

  toInputError(error: unknown): InputError {
    const { aborted, reason } = this.aborter.signal;
    const route = this.request.proxy ? ` through the proxy ${new URL(this.request.proxy.url).host}` : '';
    const message = `${displayUrl(this.url)}${route}: ${describeNetworkError(aborted ? reason : error)}`;
    return reason instanceof TimeoutError ? new TimeoutError(message) : new InputError(message);
  }

  end(): void {
    clearTimeout(this.deadline);
    this.request.signal?.removeEventListener('abort', this.cancel);
    this.current?.destroy();
  }

  /** Repeats the request for as long as the server has a challenge that is worth answering. */
  private async sendWithLogin(): Promise<IncomingMessage> {
    const { url, request } = this;
    const method = request.method ?? (request.body === undefined ? 'GET' : 'POST');
    const trusted = isSameServer(this.loginOrigin, url);
    const attempts = new LoginAttempts(trusted ? request : {}, method, url);
    for (;;) {
      const response = await this.send(method, trusted, attempts.nextAuthorization());
      if (!attempts.shouldRetry(response)) return response;
      response.destroy();
    }
  }

  private async send(method: string, trusted: boolean, authorization: string | undefined): Promise<IncomingMessage> {
    const { url, request } = this;
    if (!/^https?:$/.test(url.protocol)) throw new Error('only http and https URLs can be read');
    const headers = {
      'user-agent': 'altod',
      'accept-encoding': 'gzip',
      authorization,
      ...request.headers,
      ...(trusted && request.secretHeaders),
    };
    const agent = await this.proxyAgent();
    return new Promise((resolve, reject) => {
      this.current = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
        method,
        headers: Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined)),
        agent,
        signal: this.aborter.signal,
        ...(url.protocol === 'https:' && tlsOptions(url, trusted ? request : { ca: request.ca })),
      })
        // The agent would pass a proxy's refusal of a tunnel on as if it were the server's answer.
        .on('proxyConnect', ({ statusCode = 200 }: { statusCode?: number }) => {
          if (statusCode !== 200) reject(proxyRefusal(statusCode));
        })
        .on('response', resolve)
        .on('error', reject)
        .on('close', () => reject(new Error('the connection closed without an answer')))
        .end(request.body);
    });
  }

  private async proxyAgent(): Promise<RequestOptions['agent']> {
    const { proxy, ca } = this.request;
    if (!proxy) return false;
    const { proxyAgent } = await loadProxy();
    const { signal } = this.aborter;
    signal.throwIfAborted();
    return proxyAgent(this.url, { url: proxy.url, authorization: plainAuthorization(proxy), ca, signal });
  }

  private redirect(status: number, location: string): void {
    if (!URL.canParse(location, this.url.href)) throw new Error('it redirects to a malformed URL');
    const next = new URL(location, this.url);
    if (!/^https?:$/.test(next.protocol)) throw new Error('it redirects to a URL that is neither http nor https');
    if (this.url.protocol === 'https:' && next.protocol === 'http:') throw new Error('it redirects from https to http');
    // RFC 9110 §15.4.4. The other statuses repeat the request as it was.
    if (status === 303) this.request = { ...this.request, method: 'GET', body: undefined };
    this.url = next;
  }
}

/** Whether `next` has the same origin, or is the same host upgraded from port 80 to TLS on port 443. */
export function isSameServer(first: URL, next: URL): boolean {
  return next.origin === first.origin || (first.port === '' && next.origin === `https://${first.host}`);
}

function tlsOptions(url: URL, { ca, cert, key }: Pick<HttpAccess, 'ca' | 'cert' | 'key'>): ConnectionOptions {
  return {
    ...(ca || cert ? { ca: ca ?? systemCas(), cert, key } : { secureContext: systemTlsContext() }),
    // In a tunnel to an address, Node.js would otherwise check the certificate against the name of the proxy.
    checkServerIdentity: (_, certificate) => checkServerIdentity(url.hostname.replace(/^\[|\]$/g, ''), certificate),
  };
}

export function describeStatus(status: number): string {
  return `${status} ${STATUS_CODES[status] ?? ''}`.trim();
}

function proxyRefusal(status: number): Error {
  const advice = status === PROXY_LOGIN_REQUIRED ? '; check proxy/username and proxy/password' : '';
  return new Error(`the proxy answered ${describeStatus(status)}${advice}`);
}

function decoded(response: IncomingMessage): IncomingMessage | Gunzip {
  const coding = response.headers['content-encoding']?.trim().toLowerCase() || 'identity';
  const empty = response.statusCode === 204 || response.statusCode === 304;
  if (coding === 'identity' || empty) return response;
  if (coding !== 'gzip' && coding !== 'x-gzip')
    throw new Error(`the content coding ${quote(coding)} was not asked for`);
  // The pipeline passes an error of either stream on to the reader of the decompressed body.
  return pipeline(response, createGunzip({ chunkSize: 1 << 16 }), () => {});
}
