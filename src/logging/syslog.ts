// Syslog messages and their ways out. Sending never waits: what cannot go at once is dropped.
import { createSocket, type Socket as DatagramSocket } from 'node:dgram';
import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { connect, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { sendUnixDatagram } from '../support/libc.js';
import type { LogLevel } from '../support/log.js';

export type SyslogDestination = { facility: string; level: LogLevel } & (
  { socket: string; format: 'local' | 'rfc5424' } | { host: string; port: number; transport: 'udp' | 'tcp' }
);

export interface SyslogSender {
  send(message: Buffer): void;
  /** Resolves when the messages that were sent have left. */
  close(): Promise<void>;
}

/** RFC 5424 §6.2.1 */
const SEVERITY = { debug: 7, info: 6, warn: 4, error: 3 };
const FACILITY: Record<string, number> = { user: 1, daemon: 3, auth: 4, authpriv: 10 };
const LOCAL0 = 16;
/** What rsyslog takes by default, and what fits a datagram. */
const MAX_MESSAGE_BYTES = 8000;
const MAX_BACKLOG_BYTES = 1 << 20;
const MAX_WAITING_DATAGRAMS = 4096;
const RECONNECT_MS = 1000;

export const isAtLeast = (level: LogLevel, least: LogLevel): boolean => SEVERITY[level] <= SEVERITY[least];

/** `text` is one line of JSON. It goes without a byte-order mark, which JSON readers would stumble over. */
export function syslogMessage(destination: SyslogDestination, level: LogLevel, text: string, now = new Date()): Buffer {
  const { facility } = destination;
  const priority = 8 * (FACILITY[facility] ?? LOCAL0 + Number(facility.at(-1))) + SEVERITY[level];
  const header = 'socket' in destination && destination.format === 'local' ? localHeader(now) : rfc5424Header(now);
  const message = Buffer.from(`<${priority}>${header} ${text}`);
  let end = MAX_MESSAGE_BYTES;
  // Step back over the continuation bytes of UTF-8, so that no character is cut in two.
  while ((message[end] & 0xc0) === 0x80) end--;
  return message.subarray(0, end);
}

function rfc5424Header(now: Date): string {
  return `1 ${now.toISOString()} ${hostname().replace(/[^!-~]/g, '_') || '-'} altod ${process.pid} - -`;
}

/** The form of syslog(3), in local time. On their socket, rsyslog and journald find the program's name in no other. */
function localHeader(now: Date): string {
  const month = now.toDateString().slice(4, 7);
  return `${month} ${String(now.getDate()).padStart(2)} ${now.toTimeString().slice(0, 8)} altod[${process.pid}]:`;
}

/** `failed` is called once for each message that is lost. */
export function openSyslog(destination: SyslogDestination, failed: (error: unknown) => void): SyslogSender {
  if ('socket' in destination) return localSender(destination.socket, failed);
  return (destination.transport === 'udp' ? udpSender : tcpSender)(destination.host, destination.port, failed);
}

function localSender(path: string, failed: (error: unknown) => void): SyslogSender {
  return {
    send(message) {
      try {
        sendUnixDatagram(path, message);
      } catch (error) {
        failed(error);
      }
    },
    async close() {},
  };
}

function udpSender(host: string, port: number, failed: (error: unknown) => void): SyslogSender {
  const sockets = new Map<number, DatagramSocket>();
  const waiting = new Set<Buffer>();
  let onDrained: (() => void) | undefined;
  let target: Promise<LookupAddress> | undefined;
  let lookedUpAt = -Infinity;
  const settle = (message: Buffer, error: unknown) => {
    if (waiting.delete(message) && error) failed(error);
    if (waiting.size === 0) onDrained?.();
  };
  const socketFor = (family: number) => {
    const open = sockets.get(family);
    if (open) return open;
    const socket = createSocket(family === 6 ? 'udp6' : 'udp4').unref();
    // If the socket cannot be opened, Node discards the waiting messages without calling back.
    socket.on('error', error => waiting.forEach(message => settle(message, error)));
    sockets.set(family, socket);
    return socket;
  };
  return {
    send(message) {
      if (waiting.size >= MAX_WAITING_DATAGRAMS) return failed(new Error('messages come faster than they can be sent'));
      // A new lookup waits until nothing is under way, so that the messages keep their order.
      if (!target || (waiting.size === 0 && performance.now() - lookedUpAt >= RECONNECT_MS)) {
        target = addressOf(host);
        lookedUpAt = performance.now();
      }
      waiting.add(message);
      target
        .then(({ address, family }) => socketFor(family).send(message, port, address, error => settle(message, error)))
        .catch((error: unknown) => settle(message, error));
    },
    async close() {
      if (waiting.size > 0) await new Promise<void>(resolve => (onDrained = resolve));
      for (const socket of sockets.values()) socket.close();
    },
  };
}

/** UDP does not show which of a name's addresses has a collector, so an IPv4 address is taken if there is one. */
async function addressOf(host: string): Promise<LookupAddress> {
  const addresses = await lookup(host, { all: true });
  return addresses.find(({ family }) => family === 4) ?? addresses[0];
}

function tcpSender(host: string, port: number, failed: (error: unknown) => void): SyslogSender {
  let socket: Socket | undefined;
  let connectedAt = -Infinity;
  let lastError = new Error('the collector has closed the connection');
  return {
    send(message) {
      if (!socket?.writable && performance.now() - connectedAt >= RECONNECT_MS) {
        socket = connect(port, host)
          .on('error', error => (lastError = error))
          .resume()
          .unref();
        connectedAt = performance.now();
      }
      if (!socket?.writable) return failed(lastError);
      if (socket.writableLength > MAX_BACKLOG_BYTES) return failed(new Error('the collector is not reading'));
      // RFC 6587 §3.4.1
      const frame = Buffer.concat([Buffer.from(`${message.length} `), message]);
      const connection = socket;
      connection.write(frame, error => error && failed(connection.errored ?? error));
    },
    close: () => new Promise(resolve => (socket?.writable ? socket.end(resolve) : resolve())),
  };
}
