// The interface between the ALTO services and HTTP. A service turns a query into an answer, and never sees a socket.
import { joined } from '../encoding/pieces.js';
import type { Prefix } from '../model/address.js';
import type { Resource, Snapshot } from '../model/snapshot.js';
import type { Json, JsonObject } from '../support/json.js';
import { invalidValue } from './errors.js';

/** A POST request to a resource, with all that a service needs to answer it. */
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
  /** A secret of one subscription. With it, each element of a path vector keeps its name from answer to answer. */
  aneSeed?: string;
  /** The server's domain name, for the Content-IDs of a multipart answer (RFC 9275 §6.6). */
  serverName?: string;
}

/** One JSON document of an answer. Only those of a multipart answer have a Content-ID. */
export interface AnswerPart {
  /** The Content-ID, without its angle brackets. */
  contentId?: string;
  mediaType: string;
  value: JsonObject;
}

/**
 * The result of a query. The request is fully checked before an answer exists, so writing the body cannot refuse it.
 */
export interface Answer {
  /** For a multipart answer, this includes the boundary parameter. */
  mediaType: string;
  /** A large body comes in pieces, some of them empty, that each take about a millisecond to make. */
  body(): string | Iterable<string>;
  /** The same content as values, from which update streams compute their patches. */
  parts(): AnswerPart[];
  /** The time at which the answer changes even if the snapshot does not: the start of a calendar's next interval. */
  expires?: number;
}

/** About the number of values that can be written in a millisecond. */
export const WORK_PER_PIECE = 4096;

/** Throws an error that blames `field` if the answer would have more items than the limit allows. */
export function refuseIfTooLarge(
  { maxAnswerItems }: Query,
  items: number,
  field: string,
  advice = 'ask for less at a time',
): void {
  if (items <= maxAnswerItems) return;
  const reason = `the answer would count as ${items} items, and the limit is ${maxAnswerItems}: ${advice}`;
  throw invalidValue(field, undefined, reason);
}

/** An answer that is a single JSON document. `work` is roughly the number of values that `write` has to look at. */
export class JsonAnswer implements Answer {
  constructor(
    readonly mediaType: string,
    private readonly work: number,
    private readonly write: () => Iterable<string>,
    readonly expires?: number,
  ) {}

  body(): string | Iterable<string> {
    return this.work <= WORK_PER_PIECE ? joined(this.write()) : this.write();
  }

  parts(): AnswerPart[] {
    return [{ mediaType: this.mediaType, value: JSON.parse(joined(this.write())) as JsonObject }];
  }
}
