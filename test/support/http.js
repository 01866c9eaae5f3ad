// A small HTTP client for tests, and the allocation of free ports.
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { createServer } from 'node:net';

export const basicLogin = (user, password) => `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;

export const toBytes = value =>
  typeof value === 'string' || value instanceof Uint8Array ? value : JSON.stringify(value);

const taken = new Set();

/** A loopback port that was free a moment ago, and that this process has not handed out before. */
export async function freePort() {
  for (;;) {
    // Stay below the range from which the kernel picks the ports of outgoing connections.
    const port = 10_000 + Math.floor(Math.random() * 22_000);
    if (taken.has(port)) continue;
    taken.add(port);
    const probe = createServer().listen(port, '127.0.0.1');
    const free = await once(probe, 'listening').then(Boolean, () => false);
    await new Promise(resolve => probe.close(resolve));
    if (free) return port;
  }
}

/** Returns Node's response as soon as the headers arrive. A body that is not text or bytes is sent as JSON. */
export async function openRequest(url, { body, method, headers = {}, ...options } = {}) {
  const request = (String(url).startsWith('https:') ? httpsRequest : httpRequest)(url, {
    method: method ?? (body === undefined ? 'GET' : 'POST'),
    headers: Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined)),
    agent: false,
    ...options,
  });
  request.on('error', () => {}).end(body === undefined ? undefined : toBytes(body));
  const [response] = await once(request, 'response');
  return response;
}

/** Returns { status, headers, bytes, text, json }. */
export async function request(url, options) {
  const response = await openRequest(url, options);
  const bytes = Buffer.concat(await response.toArray());
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    get text() {
      return bytes.toString();
    },
    get json() {
      return JSON.parse(bytes.toString());
    },
  };
}
