// Syslog messages (RFC 5424) and their ways out. Sending never waits: what cannot go at once is dropped.
import { createSocket } from 'node:dgram';
import { connect, isIPv6, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { sendUnixDatagram } from '../support/libc.js';
import type { LogLevel } from '../support/log.js';

export type SyslogDestination = { facility: string; level: LogLevel } & (
  { socket: string } | { host: string; port: number; transport: 'udp' | 'tcp' }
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
export function syslogMessage(facility: string, level: LogLevel, text: string): Buffer {
  const priority = 8 * (FACILITY[facility] ?? LOCAL0 + Number(facility.at(-1))) + SEVERITY[level];
  const host = hostname().replace(/[^!-~]/g, '_') || '-';
  const message = Buffer.from(`<${priority}>1 ${new Date().toISOString()} ${host} altod ${process.pid} - - ${text}`);
  return message.subarray(0, MAX_MESSAGE_BYTES);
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
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4').unref();
  const waiting = new Set<Buffer>();
  let onDrained: (() => void) | undefined;
  const settle = (message: Buffer, error: Error | null) => {
    if (waiting.delete(message) && error) failed(error);
    if (waiting.size === 0) onDrained?.();
  };
  // If the socket cannot be opened, Node discards the waiting messages without calling back.
  socket.on('error', error => waiting.forEach(message => settle(message, error)));
  return {
    send(message) {
      if (waiting.size >= MAX_WAITING_DATAGRAMS) return failed(new Error('messages come faster than they can be sent'));
      waiting.add(message);
      socket.send(message, port, host, error => settle(message, error));
    },
    async close() {
      if (waiting.size > 0) await new Promise<void>(resolve => (onDrained = resolve));
      socket.close();
    },
  };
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
