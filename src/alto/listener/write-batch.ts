// Collects the small answers of one turn of the event loop, and writes them together. A write runs through the kernel's
// network stack and may wake the client, so writing between two requests leaves the CPU's caches cold for each of them.
// A lone answer waits for nothing but the end of its turn.
import type { ServerResponse } from 'node:http';

/** This bounds how long the first answer of a busy turn waits for the others. */
const MAX_ANSWERS = 32;

/** Each worker has its own instance of this module. */
let waiting: { response: ServerResponse; body: string; encoding: BufferEncoding }[] = [];
let isScheduled = false;

/** Ends the response with this body, in this turn of the event loop. */
export function endInBatch(response: ServerResponse, body: string, encoding: BufferEncoding): void {
  if (waiting.push({ response, body, encoding }) >= MAX_ANSWERS) return writeBatch();
  if (isScheduled) return;
  isScheduled = true;
  setImmediate(() => {
    isScheduled = false;
    writeBatch();
  });
}

/** Writes the waiting answers now. */
export function writeBatch(): void {
  const answers = waiting;
  waiting = [];
  for (const { response, body, encoding } of answers) response.end(body, encoding);
}
