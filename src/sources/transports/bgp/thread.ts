// The entry point of a bgp source's session thread. It owns the sockets and the timers, so that keepalives go out while
// the build thread is busy. It passes UPDATEs on unread, and stops reading when too many of them wait.
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { parentPort } from 'node:worker_threads';
import type { NeighborStatus } from '../../../model/source-status.js';
import { describeDescriptorShortage, usesReservedDescriptor } from '../../../support/descriptors.js';
import { codeOf, messageOf } from '../../../support/errors.js';
import { unmapIpv4 } from '../../../support/host-port.js';
import { RpcPeer } from '../../../support/rpc.js';
import { CEASE, Notification } from './notification.js';
import { Peering, type Negotiated, type PeeringSettings } from './peering.js';

const MAX_WAITING_BYTES = 8 << 20;
/** What one batch of UPDATEs costs besides its own bytes. */
const BATCH_BYTES = 1024;
/** Refused connections are reported at most this often. */
const REFUSAL_MS = 10_000;
const MAX_CONNECTIONS = 4096;
/** How long the last NOTIFICATIONs may take to leave. */
const CLOSE_MS = 200;

/** What the session thread calls in the build thread. The first parameter is the neighbour's address. */
export interface SpeakerCalls {
  established(address: string, negotiated: Negotiated): void;
  updates(address: string, messages: Uint8Array): void;
  changed(address: string, state: NeighborStatus['state'], error?: string): void;
  refused(address: string, cause: string): void;
}

/** What the build thread calls in the session thread. */
export type SessionCalls = typeof calls;

const peerings = new Map<string, Peering>();
/** The connections that arrive between binding the port and the end of the commit. */
let early: Socket[] | undefined = [];
let waitingBytes = 0;
let refusedAt = -Infinity;

const server = createServer({ pauseOnConnect: true }, socket => accept(socket.on('error', () => {})));
server.maxConnections = MAX_CONNECTIONS;
// A failed accept, as when file descriptors run out, only loses that call. `listen` hears of its own errors.
server.on('error', () => {});

const calls = {
  /** Gives the error as plain data, since its code would be lost between the threads. */
  async listen(address: string, port: number): Promise<{ code?: string; message: string } | undefined> {
    try {
      if (!server.listening) await once(server.listen(port, address), 'listening');
      return undefined;
    } catch (error) {
      return { code: codeOf(error), message: messageOf(error) };
    }
  },
  configure(neighbors: PeeringSettings[]): void {
    const addresses = new Set(neighbors.map(({ address }) => address));
    for (const [address, peering] of peerings) {
      if (addresses.has(address)) continue;
      peering.stop(new Notification(CEASE, 3, 'it is no longer a neighbour'));
      peerings.delete(address);
    }
    for (const settings of neighbors) {
      const peering = peerings.get(settings.address);
      if (peering) peering.configure(settings);
      else peerings.set(settings.address, startPeering(settings));
    }
    const waiting = early ?? [];
    early = undefined;
    for (const socket of waiting) accept(socket);
  },
  reset(address: string, code: number, subcode: number, cause: string): void {
    peerings.get(address)?.reset(new Notification(code, subcode, cause));
  },
  async close(): Promise<void> {
    for (const peering of peerings.values()) peering.stop(new Notification(CEASE, 2, 'the source is closing'));
    await new Promise(done => {
      server.close(done);
      setTimeout(done, CLOSE_MS);
    });
  },
};

const speaker = new RpcPeer<SpeakerCalls>(parentPort!, calls);

function accept(socket: Socket): void {
  if (early) return void early.push(socket);
  if (socket.destroyed) return;
  const address = unmapIpv4(socket.remoteAddress ?? '');
  const peering = peerings.get(address);
  if (peering && !usesReservedDescriptor(socket, 'router')) return peering.accept(socket);
  socket.destroy();
  if (!address || performance.now() - refusedAt < REFUSAL_MS) return;
  refusedAt = performance.now();
  speaker.notify('refused', address, peering ? describeDescriptorShortage() : 'it is not in the list "neighbor"');
}

function startPeering(settings: PeeringSettings): Peering {
  const { address } = settings;
  return new Peering(settings, {
    established: negotiated => speaker.notify('established', address, negotiated),
    changed: (state, error) => speaker.notify('changed', address, state, error),
    // A rejection is a fault in the build thread's code. Unhandled, it ends both threads, which are then replaced.
    updates: messages => void passOn(address, messages),
  });
}

async function passOn(address: string, messages: Uint8Array): Promise<void> {
  const bytes = messages.length + BATCH_BYTES;
  waitingBytes += bytes;
  if (waitingBytes > MAX_WAITING_BYTES) peerings.get(address)?.pause();
  await speaker.call('updates', address, messages);
  waitingBytes -= bytes;
  if (waitingBytes <= MAX_WAITING_BYTES / 2) for (const peering of peerings.values()) peering.resume();
}
