// The error for an HTTP status, with the pause that a busy server asks for (RFC 9110 §10.2.3, RFC 6585 §4).
import type { IncomingHttpHeaders } from 'node:http';
import { InputError } from '../support/errors.js';

/** A wrong header must not silence a source for days. */
const LONGEST_PAUSE_MS = 3_600_000;

export class HttpStatusError extends InputError {
  constructor(
    message: string,
    readonly status: number,
    readonly retryAfterMs: number,
  ) {
    super(message);
  }
}

/** The pause that the server behind this error asked for, or 0. */
export function requestedPause(error: unknown): number {
  return error instanceof HttpStatusError ? error.retryAfterMs : 0;
}

/** The pause that an error response asks for, up to the limit, or 0. */
export function retryAfterMs({ status, headers }: { status: number; headers: IncomingHttpHeaders }): number {
  const text = headers['retry-after']?.trim();
  if (status < 400 || !text) return 0;
  // A date is measured against the server's own clock, which may differ from ours.
  const ms = /^\d+(\.\d+)?$/.test(text)
    ? Number(text) * 1000
    : parseHttpDate(text) - (parseHttpDate(headers.date) || Date.now());
  return ms > 0 ? Math.min(ms, LONGEST_PAUSE_MS) : 0;
}

/**
 * Returns NaN for text without a time of day, since Date.parse takes almost anything. Every HTTP date is in GMT,
 * although the asctime form does not say so (RFC 9110 §5.6.7).
 */
export function parseHttpDate(text = ''): number {
  if (!/\d\d:\d\d:\d\d/.test(text)) return NaN;
  return Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
}
