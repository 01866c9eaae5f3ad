// Reads the bodies of HTTP requests, within a size limit for each and a memory budget for all that are unfinished.
import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { MemoryBudget } from './memory-budget.js';

/** The time that a client has to notice its refusal and stop sending. */
const LINGER_MS = 5000;
/** The memory for the unfinished bodies of one listener. */
const BUDGET_BYTES = 128 << 20;
const NO_BYTES = Buffer.alloc(0);

/** A request of node:http, of node:http2 or of Express. */
export type BodySource = Readable & {
  headers: IncomingHttpHeaders;
  httpVersionMajor: number;
  socket: { destroy(): void };
};

/**
 * The body, or why it was dropped: answer "too-large" with 413 and "evicted" with 503, both without "Connection: close".
 */
export type BodyResult = Buffer | 'too-large' | 'evicted';

/** The value of a Content-Type without its parameters, in lower case. */
export function mediaTypeOf(header: string | undefined): string {
  return (header ?? '').split(';')[0].trim().toLowerCase();
}

/** Reads the bodies that one thread of one listener receives. */
export class BodyReader {
  private readonly budget = new MemoryBudget();

  /** Each of the listener's threads gets an equal part of the budget. */
  constructor(private readonly threads = 1) {}

  /** Calls `done` as soon as the result is known. If the client disconnects before that, it is never called. */
  collect(request: BodySource, maxBytes: number, done: (result: BodyResult) => void): void {
    const contentLength = request.headers['content-length'];
    const declared = Number(contentLength ?? maxBytes);
    if (declared > maxBytes) {
      discardBody(request);
      return done('too-large');
    }
    const limit = Math.max(BUDGET_BYTES / this.threads, 2 * maxBytes);
    // Chunks are copied into one buffer, since each takes memory of its own and may keep a far larger one alive.
    let buffer: Buffer = NO_BYTES;
    let size = 0;
    let isHeld = false;
    const holder = { evict: () => drop('evicted') };
    // The request stays reachable during its response and keep-alive, and so does the buffer unless it is replaced.
    const release = () => {
      if (isHeld) this.budget.release(holder);
      isHeld = false;
      buffer = NO_BYTES;
    };
    const end = () => {
      const body = size === buffer.length ? buffer : buffer.subarray(0, size);
      release();
      done(body);
    };
    const drop = (reason: BodyResult) => {
      release();
      discardBody(request.off('data', take).off('end', end));
      done(reason);
    };
    const take = (chunk: Buffer) => {
      const needed = size + chunk.length;
      if (needed > maxBytes) return drop('too-large');
      // In HTTP/1 the end follows the last declared byte at once, so a body that comes in one chunk cannot stall.
      if (chunk.length === declared && contentLength !== undefined && request.httpVersionMajor === 1) {
        buffer = chunk;
        size = needed;
        return;
      }
      if (needed > buffer.length) {
        const larger = Buffer.allocUnsafe(Math.max(needed, Math.min(2 * size, declared)));
        larger.set(buffer);
        buffer = larger;
      }
      buffer.set(chunk, size);
      size = needed;
      isHeld = true;
      this.budget.hold(holder, buffer.length, limit);
    };
    request.on('data', take).on('end', end).on('close', release);
  }

  /** The promise form of `collect`. It rejects if the client disconnects. */
  read(request: BodySource, maxBytes: number): Promise<BodyResult> {
    return new Promise((resolve, reject) => {
      const gone = () => reject(new Error('the client closed the connection before the end of its request'));
      if (request.destroyed) return gone();
      this.collect(request.once('close', gone), maxBytes, resolve);
    });
  }
}

/**
 * Drains the body for a while. Closing a socket with unread data resets it, and the client may lose the response (RFC
 * 9112 §9.6).
 */
function discardBody(request: BodySource): void {
  const timer = setTimeout(() => request.socket.destroy(), LINGER_MS).unref();
  request.once('close', () => clearTimeout(timer)).resume();
}
