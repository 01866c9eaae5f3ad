// The console's RESTCONF client. Every request to the daemon goes through it.
export type Json = null | boolean | number | string | Json[] | Tree;
export type Tree = { [member: string]: Json };

export const DATA = 'restconf/data';
export const NO_ANSWER = 'the daemon does not answer';
const YANG_JSON = 'application/yang-data+json';

export interface RequestOptions {
  method?: string;
  query?: Record<string, string | undefined>;
  headers?: Record<string, string>;
  body?: object;
  signal?: AbortSignal;
}

interface ErrorEntry {
  'error-tag'?: string;
  'error-message'?: string;
  'error-path'?: string;
  'error-app-tag'?: string;
}

/** An error response of the daemon. */
export class ResponseError extends Error {
  readonly path?: string;
  readonly tag?: string;
  readonly appTag?: string;

  constructor(
    readonly status: number,
    entry: ErrorEntry = {},
  ) {
    super(entry['error-message'] ?? `the answer has the status ${status}`);
    this.path = entry['error-path'];
    this.tag = entry['error-tag'];
    this.appTag = entry['error-app-tag'];
  }
}

/** Throws a ResponseError for a status of 400 or more. */
export async function send(
  path: string,
  { method, query = {}, headers, body, signal }: RequestOptions = {},
): Promise<Response> {
  // The page's URL may hold credentials, which fetch refuses, so use only its origin and path. The path may be a
  // proxy's prefix.
  const url = new URL(path, location.origin + location.pathname);
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
  const defaults = { accept: `${YANG_JSON}, application/json`, ...(body && { 'content-type': YANG_JSON }) };
  const request = { method, headers: { ...defaults, ...headers }, body: JSON.stringify(body), signal };
  const response = await fetch(url, request).catch(() => Promise.reject(new Error(NO_ANSWER)));
  if (response.status < 400) return response;
  throw new ResponseError(response.status, firstErrorIn(await response.json().catch(() => null)));
}

/** Finds the first error in a response. It is nested deeper in a YANG Patch status than in a plain error response. */
function firstErrorIn(value: Json): ErrorEntry | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return 'error-tag' in value ? (value as ErrorEntry) : Object.values(value).map(firstErrorIn).find(Boolean);
}

/** Returns the value of the response's only top-level member, or an empty object if there is no body. */
export async function contentOf<T>(response: Response): Promise<T> {
  return (response.status === 204 ? {} : (Object.values(await response.json())[0] ?? {})) as T;
}

export function post(
  rpc: string,
  input: object = {},
  query?: RequestOptions['query'],
  signal?: AbortSignal,
): Promise<Response> {
  const body = { [`${rpc.split(':')[0]}:input`]: input };
  return send(`restconf/operations/${rpc}`, { method: 'POST', body, query, signal });
}

export function invoke<Output>(rpc: string, input?: object, signal?: AbortSignal): Promise<Output> {
  return post(rpc, input, undefined, signal).then(contentOf<Output>);
}

/** Tells whether the same request may succeed if it is retried. */
export function isTransient(error: unknown): boolean {
  return !(error instanceof ResponseError) || error.status >= 429;
}
