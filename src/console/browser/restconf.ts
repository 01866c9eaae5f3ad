// The console's one way to the daemon.
export type Json = null | boolean | number | string | Json[] | Tree;
export type Tree = { [member: string]: Json };

export const DATA = 'restconf/data';
const YANG_JSON = 'application/yang-data+json';

export interface Call {
  method?: string;
  query?: Record<string, string | undefined>;
  headers?: Record<string, string>;
  body?: object;
}

interface Fault {
  'error-message'?: string;
  'error-path'?: string;
  'error-app-tag'?: string;
}

export class Refusal extends Error {
  readonly path?: string;
  /** The resource is no longer the one that If-Match names. */
  readonly isStale: boolean;

  constructor(
    readonly status: number,
    fault: Fault = {},
  ) {
    super(fault['error-message'] ?? `the answer has the status ${status}`);
    this.path = fault['error-path'];
    this.isStale = fault['error-app-tag'] === 'precondition-failed';
  }
}

/** Throws a Refusal for a status of 400 or more. */
export async function send(path: string, { method, query = {}, headers, body }: Call = {}): Promise<Response> {
  // fetch refuses a URL that holds a login, as the page's own may. The path keeps a proxy's prefix.
  const url = new URL(path, location.origin + location.pathname);
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
  const usual = { accept: `${YANG_JSON}, application/json`, ...(body && { 'content-type': YANG_JSON }) };
  const response = await fetch(url, { method, headers: { ...usual, ...headers }, body: JSON.stringify(body) }).catch(
    () => Promise.reject(new Error('the daemon does not answer')),
  );
  if (response.status < 400) return response;
  throw new Refusal(response.status, faultIn(await response.json().catch(() => null)));
}

/** It lies deeper in the status of a YANG Patch than in a plain refusal. */
function faultIn(value: Json): Fault | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return 'error-tag' in value ? (value as Fault) : Object.values(value).map(faultIn).find(Boolean);
}

/** The content of the answer's one top-level member; empty if there is no answer. */
export async function contentOf<T>(response: Response): Promise<T> {
  return (response.status === 204 ? {} : (Object.values(await response.json())[0] ?? {})) as T;
}

export function post(rpc: string, input: object = {}, query?: Call['query']): Promise<Response> {
  const body = { [`${rpc.split(':')[0]}:input`]: input };
  return send(`restconf/operations/${rpc}`, { method: 'POST', body, query });
}

export function invoke<Output>(rpc: string, input?: object): Promise<Output> {
  return post(rpc, input).then(contentOf<Output>);
}

/** Whether the same request may fare better in a moment. */
export function mayPass(error: unknown): boolean {
  return !(error instanceof Refusal) || error.status >= 429;
}
