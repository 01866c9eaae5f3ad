// The CLI's RESTCONF client for a running daemon.
import type { IncomingHttpHeaders } from 'node:http';
import type { Command } from 'commander';
import { fetchBytes, statusError, type HttpResponse } from '../../client/http.js';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { isJsonObject, type JsonObject } from '../../support/json.js';
import { DataError, type ErrorTag } from '../../yang/error.js';
import { linkSchema, type Schema, type SchemaDescription } from '../../yang/schema.js';
import { formatApiPath, type Path } from '../../yang/steps.js';
import type { Tree, Value } from '../../yang/tree.js';
import { connectionOf, type Connection } from './connection.js';
import { shortenIdentifier } from './short-path.js';

const YANG_JSON = 'application/yang-data+json';
export const DATA = '/restconf/data';
export const DATASTORE = 'ietf-restconf:data';

export type Query = Record<string, string | number | boolean | undefined>;

export interface RestconfRequest {
  method?: string;
  query?: Query;
  headers?: Record<string, string>;
  body?: object;
}

export interface RestconfResponse {
  headers: IncomingHttpHeaders;
  json: JsonObject;
}

/** The whole configuration that the user may read, and the entity-tag that guards an edit of it. */
export interface StoredConfig {
  config: Tree;
  etag: string;
  revision: number;
}

/** An error response of the daemon. */
export class ResponseError extends DataError {
  constructor(
    readonly status: number,
    error: JsonObject,
  ) {
    const { 'error-tag': tag, 'error-message': message = tag, 'error-path': path, 'error-app-tag': appTag } = error;
    super(tag as ErrorTag, String(message), { path: path as string | undefined, appTag: appTag as string | undefined });
  }
}

/** Connects to the daemon, fetches its schema and runs a command. The path in an error is rewritten as a short path. */
export async function withDaemon<T>(command: Command, run: (daemon: DaemonClient) => Promise<T>): Promise<T> {
  const connection = await connectionOf(command);
  const { json } = await send(connection, '/altod/schema', { headers: { accept: 'application/json' } });
  if (!Array.isArray(json.nodes)) throw new InputError(`${connection.base} is not the management listener of an altod`);
  const schema = linkSchema(json as unknown as SchemaDescription);
  try {
    return await run(new DaemonClient(connection, schema));
  } catch (error) {
    if (!(error instanceof DataError) || !error.path) throw error;
    throw new InputError(`${shortenIdentifier(schema, error.path)}: ${error.message}`, { cause: error });
  }
}

/** Reads data and invokes rpcs on one daemon. */
export class DaemonClient {
  constructor(
    private readonly connection: Connection,
    readonly schema: Schema,
  ) {}

  get user(): string {
    return this.connection.access.username;
  }

  send(target: string, request: RestconfRequest): Promise<RestconfResponse> {
    return send(this.connection, target, request);
  }

  /** Returns the value at the path. It is an array for a list, and also for one entry of a list. */
  async read(path: Path, query?: Query): Promise<Value> {
    return Object.values((await this.send(DATA + formatApiPath(path), { query })).json)[0];
  }

  async readConfig(): Promise<StoredConfig> {
    // A proxy that compresses changes the entity-tag, and If-Match then fails. Some mark it as weak in any case.
    const request = { query: { content: 'config' }, headers: { 'accept-encoding': 'identity' } };
    const { json, headers } = await this.send(DATA, request);
    const etag = headers.etag?.replace(/^W\//, '') ?? '';
    return { config: json[DATASTORE] as Tree, etag, revision: Number(headers['altod-revision']) };
  }

  /** Invokes an rpc of altod-system. */
  invoke(name: string, input?: object, query?: Query): Promise<RestconfResponse> {
    const body = input && { 'altod-system:input': input };
    return this.send(`/restconf/operations/altod-system:${name}`, { method: 'POST', body, query });
  }

  /** Invokes an rpc of altod-system, and returns its output. */
  async output<T>(name: string, input: object): Promise<Partial<T>> {
    return ((await this.invoke(name, input)).json['altod-system:output'] ?? {}) as Partial<T>;
  }
}

async function send({ base, access }: Connection, target: string, request: RestconfRequest): Promise<RestconfResponse> {
  const { method = 'GET', body } = request;
  const given = Object.entries(request.query ?? {}).filter(([, value]) => value !== undefined);
  const query = given.map(([name, value]) => `${name}=${encodeURIComponent(value!)}`).join('&');
  const headers = { accept: YANG_JSON, 'content-type': body && YANG_JSON, ...request.headers };
  const options = { ...access, method, headers, body: body && JSON.stringify(body) };
  const response = await fetchBytes(base + target + (query && `?${query}`), options).catch(error => {
    throw new InputError(messageOf(error) + adviceOn(messageOf(error), method));
  });
  if (response.status === 401)
    throw new InputError(`${base} does not accept the password of ${quote(access.username)}`);
  const json = jsonOf(response);
  if (response.status < 300) return { headers: response.headers, json };
  const error = firstErrorIn(json);
  throw error ? new ResponseError(response.status, error) : statusError(response);
}

function adviceOn(failure: string, method: string): string {
  if (failure.includes('ECONNREFUSED'))
    return '\nIs the daemon running? --state-dir, --manage or --url says where it is.';
  if (failure.includes('trusted authority')) return '\nGive that authority with --ca.';
  return method === 'GET' ? '' : '\nA change may still have been made: see "altod history".';
}

function jsonOf({ body }: HttpResponse): JsonObject {
  try {
    const json: unknown = JSON.parse(body.toString());
    return isJsonObject(json) ? json : {};
  } catch {
    return {};
  }
}

/** Finds the first error in "errors" (RFC 8040 §7.1), or at any depth of "yang-patch-status" (RFC 8072 §2.3). */
function firstErrorIn(value: unknown): JsonObject | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return 'error-tag' in value ? (value as JsonObject) : Object.values(value).map(firstErrorIn).find(Boolean);
}
