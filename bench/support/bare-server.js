// The baseline: node:http with one fixed answer. It parses the body of a POST as JSON, and does nothing else.
import { readFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';

/** Up to this size a string is faster than a buffer, because Node writes it together with the headers. */
const TEXT_UP_TO_BYTES = 8192;

const { port, file, type, tls } = JSON.parse(process.argv[2]);
const bytes = readFileSync(file);
const body = bytes.length <= TEXT_UP_TO_BYTES ? bytes.toString() : bytes;
const headers = { 'content-type': type, 'content-length': bytes.length };

function answer(request, response) {
  if (request.method === 'GET') return response.writeHead(200, headers).end(body);
  const chunks = [];
  request.on('data', chunk => chunks.push(chunk));
  request.on('end', () => {
    JSON.parse(Buffer.concat(chunks).toString());
    response.writeHead(200, headers).end(body);
  });
}

(tls ? createHttpsServer(tls, answer) : createHttpServer(answer)).listen(port, '127.0.0.1');
