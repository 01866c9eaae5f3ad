// Refuses the HTTP/1 requests that Node's parser gives up on. Node would send the same statuses, but uncounted.
import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { codeOf } from '../../support/errors.js';
import { Connection } from './connection.js';
import type { PlainResponse } from './http-error.js';
import type { RequestRecorder } from './recorder.js';
import { writeBatch } from './write-batch.js';

const REFUSALS: Record<string, [status: number, reason: string]> = {
  HPE_HEADER_OVERFLOW: [431, 'The headers are too large.'],
  HPE_CHUNK_EXTENSIONS_OVERFLOW: [413, 'The extensions of a chunk are too large.'],
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request did not arrive within request-timeout.'],
};

/** Handles the 'clientError' event of the HTTP/1 server. */
export function refuseUnreadable(error: Error, socket: Duplex, recorder: RequestRecorder): void {
  // A good request before the bad one still gets its answer.
  writeBatch();
  const connection = Connection.of(socket);
  const { response } = connection;
  const isMidResponse = response?.headersSent && !response.writableFinished;
  if (socket.writable && !isMidResponse) {
    const [status, body] = REFUSALS[codeOf(error) ?? ''] ?? [400, `The request is not valid HTTP (${error.message}).`];
    record(connection, { status, headers: {}, body }, recorder);
    socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`);
  }
  socket.destroy(error);
}

function record(connection: Connection, refusal: PlainResponse, recorder: RequestRecorder): void {
  const { response, exchange, socket } = connection;
  // If the fault is in a body, its request has been counted. A connection that has sent nothing has made no request.
  if (response && !response.req.complete) exchange?.recordRefusal(refusal);
  else if (socket.bytesRead > 0) recorder.unreadable(connection, refusal);
}
