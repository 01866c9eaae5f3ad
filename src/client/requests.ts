// Makes ALTO requests, and parses their JSON responses and errors (RFC 7285 §8.3).
import { InputError } from '../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../support/json.js';
import { decodeText, parseJson } from '../support/text.js';
import {
  displayUrl,
  fetchBytes,
  refuseWebPage,
  statusError,
  type HttpAccess,
  type HttpRequest,
  type HttpResponse,
} from './http.js';

/** Where a resource is, and its media types. */
export interface Target {
  uri: string;
  mediaType: string;
  /** The media type of the request body. Only a resource that takes POST has one. */
  accepts?: string;
}

/** Builds a GET request for the resource, or a POST request if there is an input. */
export function requestFor({ mediaType, accepts }: Target, access: HttpAccess, input?: Json): HttpRequest {
  const accept = `${mediaType},application/alto-error+json`;
  if (input === undefined) return { ...access, headers: { accept } };
  return { ...access, headers: { accept, 'content-type': accepts }, body: JSON.stringify(input) };
}

export async function fetchDocument(target: Target, access: HttpAccess, input?: Json): Promise<JsonObject> {
  return documentOf(await fetchBytes(target.uri, requestFor(target, access, input)));
}

export function jsonOf(response: HttpResponse): Json {
  if (response.status !== 200) throw responseError(response);
  refuseWebPage(response);
  return parseJson(decodeText(response.body), displayUrl(response.url));
}

export function documentOf(response: HttpResponse): JsonObject {
  return requireDocument(jsonOf(response), response.url);
}

export function requireDocument(value: Json | undefined, url: string | URL): JsonObject {
  if (isJsonObject(value)) return value;
  throw new InputError(`${displayUrl(url)}: the answer is not a JSON object`);
}

/** Makes the error for a status other than 200, including the details of an ALTO error (RFC 7285 §8.5.2). */
export function responseError(response: HttpResponse): InputError {
  let meta: JsonObject;
  try {
    meta = objectAt(parseJson(decodeText(response.body), ''), 'meta');
  } catch {
    return statusError(response);
  }
  const details = ['code', 'field', 'value', 'syntax-error'].filter(name => name in meta);
  const words = (name: string) => (typeof meta[name] === 'string' ? meta[name] : JSON.stringify(meta[name]));
  return statusError(
    response,
    details.map(name => (name === 'code' ? words(name) : `${name} ${words(name)}`)).join(', '),
  );
}

// Another server's documents may have any shape. These accessors return an empty value where the type is not as
// expected.

export function valueAt(value: Json | undefined, ...path: string[]): Json | undefined {
  return path.reduce(
    (outer, name) => (isJsonObject(outer) && Object.hasOwn(outer, name) ? outer[name] : undefined),
    value,
  );
}

export function objectAt(value: Json | undefined, ...path: string[]): JsonObject {
  const found = valueAt(value, ...path);
  return isJsonObject(found) ? found : {};
}

export function stringAt(value: Json | undefined, ...path: string[]): string | undefined {
  const found = valueAt(value, ...path);
  return typeof found === 'string' ? found : undefined;
}

export function stringsAt(value: Json | undefined, ...path: string[]): string[] {
  const found = valueAt(value, ...path);
  return Array.isArray(found) ? found.filter(item => typeof item === 'string') : [];
}
