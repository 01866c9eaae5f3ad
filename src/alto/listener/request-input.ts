// The JSON body of a POST.
import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import { messageOf } from '../../support/errors.js';
import { nestsDeeperThan, type Json } from '../../support/json.js';
import { syntaxError } from '../errors.js';
import { essenceOf } from './negotiation.js';
import { Refusal } from './refusal.js';
import type { Limits } from './settings.js';

const BYTE_ORDER_MARK = 0xfeff;

export function checkInputType(headers: IncomingHttpHeaders, accepts: string): void {
  const { 'content-type': type = '', 'content-encoding': encoding = 'identity' } = headers;
  if (type !== accepts && essenceOf(type) !== accepts) {
    throw new Refusal(415, `This resource takes Content-Type: ${accepts}.`, { accept: accepts });
  }
  if (encoding !== 'identity') {
    throw new Refusal(415, 'A request cannot be compressed.', { 'accept-encoding': 'identity' });
  }
}

/** `body` is undefined if it was too large. */
export function parseInput(body: Buffer | undefined, { bodyBytes, nesting }: Limits): Json {
  if (!body) throw new Refusal(413, `A request may have at most ${bodyBytes} bytes.`);
  const text = body.toString();
  // Decoding turns each bad byte into this character.
  if (text.includes('\ufffd') && !isUtf8(body)) throw syntaxError('the request is not UTF-8');
  if (nestsDeeperThan(text, nesting)) throw syntaxError(`the request has more than ${nesting} levels`);
  try {
    return JSON.parse(text.charCodeAt(0) === BYTE_ORDER_MARK ? text.slice(1) : text) as Json;
  } catch (error) {
    throw syntaxError(messageOf(error));
  }
}
