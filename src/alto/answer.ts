// Where the protocol meets HTTP: a resource and a request's JSON give an answer, with no socket in sight.
import type { Prefix } from '../model/address.js';
import type { Resource, Snapshot } from '../model/snapshot.js';
import type { Json, JsonObject } from '../support/json.js';

export interface Query {
  snapshot: Snapshot;
  /** A ready resource that takes POST. */
  resource: Resource;
  input: Json;
  /** The client's own address (RFC 7285 §11.5.1.3). */
  client: Prefix | undefined;
  /** Milliseconds since the Unix epoch. */
  now: number;
  /** The most costs, prefixes or property values in one answer. A larger one is refused before it is built. */
  maxAnswerItems: number;
  /** A subscription's secret. With it, the names in a path vector stay the same for as long as the paths do. */
  aneSeed?: string;
  /** The server's domain name, for the Content-IDs of a multipart answer (RFC 9275 §6.6). */
  serverName?: string;
}

/** One JSON document of an answer. Only those of a multipart answer have a Content-ID. */
export interface AnswerPart {
  /** Without its angle brackets. */
  contentId?: string;
  mediaType: string;
  value: JsonObject;
}

/** The request is fully checked by the time that an answer exists. */
export interface Answer {
  /** With the boundary, for a multipart answer. */
  mediaType: string;
  /** A large body comes in pieces, some of them empty, that each take about a millisecond to make. */
  body(): string | Iterable<string>;
  /** The same content as values, from which update streams compute their patches. */
  parts(): AnswerPart[];
  /** When the answer changes although the snapshot does not: the start of a calendar's next interval. */
  expires?: number;
}
