// Writes multipart/related answers (RFC 2387), with the root part first.
import { mediaTypesOf } from '../../../encoding/media-types.js';
import { joined } from '../../../encoding/pieces.js';
import type { JsonObject } from '../../../support/json.js';
import { WORK_PER_PIECE, type Answer, type Query } from '../../answer.js';

/** A fixed boundary is safe: a delimiter must start a line, and each part is JSON on a single line. */
const BOUNDARY = 'alto-part';
const DOT_ATOM = /^[\w-]+(\.[\w-]+)*$/;

export interface Part {
  /** The part resource id (RFC 9275 §6.6). */
  id: string;
  mediaType: string;
  /** The body of the part. It is read once, after the bodies of the parts before it. */
  pieces: Iterable<string>;
}

/** `work` is roughly the number of values to write. `makeParts` is called anew each time that the answer is read. */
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
