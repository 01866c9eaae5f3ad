// multipart/related answers (RFC 2387), with the root part first.
import { mediaTypesOf } from '../../../encoding/media-types.js';
import { joined } from '../../../encoding/pieces.js';
import type { JsonObject } from '../../../support/json.js';
import type { Answer, Query } from '../../answer.js';
import { WORK_PER_PIECE } from '../json-answer.js';

/** A delimiter starts a line, and the parts are JSON on one line, so it cannot turn up in them. */
const BOUNDARY = 'alto-part';
const DOT_ATOM = /^[\w-]+(\.[\w-]+)*$/;

export interface Part {
  /** The part resource id (RFC 9275 §6.6). */
  id: string;
  mediaType: string;
  /** Read once, and after those of the parts before it. */
  pieces: Iterable<string>;
}

export function multipartAnswer(
  query: Query,
  work: number,
  expires: number | undefined,
  makeParts: () => Part[],
): Answer {
  const domain = query.serverName && DOT_ATOM.test(query.serverName) ? query.serverName : 'localhost';
  function* write(): Generator<string> {
    for (const { id, mediaType, pieces } of makeParts()) {
      yield `--${BOUNDARY}\r\nContent-ID: <${id}@${domain}>\r\nContent-Type: ${mediaType}\r\n\r\n`;
      yield* pieces;
      yield '\r\n';
    }
    yield `--${BOUNDARY}--\r\n`;
  }
  return {
    mediaType: `${mediaTypesOf(query.resource.spec).mediaType};boundary=${BOUNDARY}`,
    expires,
    body: () => (work <= WORK_PER_PIECE ? joined(write()) : write()),
    parts: () =>
      makeParts().map(({ id, mediaType, pieces }) => ({
        contentId: `${id}@${domain}`,
        mediaType,
        value: JSON.parse(joined(pieces)) as JsonObject,
      })),
  };
}
