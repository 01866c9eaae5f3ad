// The errors that end a BGP session (RFC 4271 §4.5), in words for the operator.
import { quote } from '../../../support/errors.js';

/** By code, or by code and subcode (RFC 4271 §6, RFC 4486, RFC 5492, RFC 6608, RFC 8538, RFC 9687). */
const NAMES: Record<string, string> = {
  '1': 'message header error',
  '2': 'OPEN message error',
  '2/1': 'unsupported version',
  '2/2': 'bad peer AS',
  '2/3': 'bad BGP identifier',
  '2/6': 'unacceptable hold time',
  '2/7': 'unsupported capability',
  '3': 'UPDATE message error',
  '4': 'hold timer expired',
  '5': 'finite state machine error',
  '6': 'cease',
  '6/1': 'maximum number of prefixes reached',
  '6/2': 'administrative shutdown',
  '6/3': 'peer de-configured',
  '6/4': 'administrative reset',
  '6/5': 'connection rejected',
  '6/6': 'configuration change',
  '6/7': 'connection collision',
  '6/8': 'out of resources',
  '6/9': 'hard reset',
  '8': 'send hold timer expired',
};

export const CEASE = 6;
export const COLLISION = 7;

function label(code: number, subcode: number): string {
  return `NOTIFICATION ${code}/${subcode}, ${NAMES[`${code}/${subcode}`] ?? NAMES[code] ?? 'an unknown error'}`;
}

/** A reason for which altod ends a connection. */
export class Notification extends Error {
  override name = 'Notification';

  constructor(
    readonly code: number,
    readonly subcode: number,
    cause: string,
    readonly data: number[] = [],
  ) {
    super(`${cause} (sent ${label(code, subcode)})`);
  }
}

/** Describes the body of a NOTIFICATION from the peer, with the text that its operator may have added (RFC 9003). */
export function describeNotification(body: Buffer): string {
  const [code, subcode, length = 0] = body;
  const hasText = code === CEASE && (subcode === 2 || subcode === 4) && length > 0;
  return `it sent ${label(code, subcode)}${hasText ? `: ${quote(body.toString('utf8', 3, 3 + length))}` : ''}`;
}
