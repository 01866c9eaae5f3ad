// Reads the body of an HTTP request, up to a size limit.
import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';

/** The time that a client has to notice its 413 and stop sending. */
const LINGER_MS = 5000;

/** A request of node:http, of node:http2 or of Express. */
export type BodySource = Readable & { headers: IncomingHttpHeaders; socket: { destroy(): void } };

/**
 * Calls `done` with the body, or with undefined as soon as the body is known to be too large. In that case, answer 413
 * without "Connection: close". If the client disconnects before the end, `done` is never called.
 */
export function collectBody(request: BodySource, maxBytes: number, done: (body: Buffer | undefined) => void): void {
  if (Number(request.headers['content-length']) > maxBytes) {
    discardBody(request);
    return done(undefined);
  }
  const chunks: Buffer[] = [];
  let size = 0;
  // Empty the list to free the chunks, because the request stays reachable during its response and keep-alive.
  const end = () => done(chunks.length === 1 ? chunks.pop() : Buffer.concat(chunks.splice(0), size));
  const take = (chunk: Buffer) => {
    size += chunk.length;
    if (size <= maxBytes) return void chunks.push(chunk);
    discardBody(request.off('data', take).off('end', end));
    done(undefined);
  };
  request.on('data', take).on('end', end);
}

/** The promise form of collectBody. It rejects if the client disconnects. */
export function readBody(request: BodySource, maxBytes: number): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    const gone = () => reject(new Error('the client closed the connection before the end of its request'));
    if (request.destroyed) return gone();
    collectBody(request.once('close', gone), maxBytes, resolve);
  });
}

/**
 * Drains the body for a while. Closing a socket with unread data resets it, and the client may lose the response (RFC
 * 9112 §9.6).
 */
function discardBody(request: BodySource): void {
  const timer = setTimeout(() => request.socket.destroy(), LINGER_MS).unref();
  request.once('close', () => clearTimeout(timer)).resume();
}
