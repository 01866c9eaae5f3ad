// Supervises one worker from the main thread: starts it, sends it updates, and replaces it if it dies.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Worker } from 'node:worker_threads';
import { EMPTY_SNAPSHOT, changeBetween } from '../../model/snapshot.js';
import { duplicateFd } from '../../support/libc.js';
import { RpcPeer, PeerClosedError } from '../../support/rpc.js';
import { GRACE_MS } from '../listener/connection.js';
import type { Service } from '../listener/worker-context.js';
import type { ListenerState, MainCalls, WorkerCalls, WorkerSetup } from './calls.js';

/** The shortest time between two starts, so that a worker which keeps crashing does not keep a core busy. */
const RESTART_INTERVAL_MS = 1000;

/** What a worker should serve. The sockets here have the main thread's descriptors, which a worker gets copies of. */
export interface WorkerState {
  service: Service;
  listening: ListenerState | undefined;
}

export const EMPTY_STATE: WorkerState = {
  service: { snapshot: EMPTY_SNAPSHOT, counters: new Map() },
  listening: undefined,
};

/** What a supervisor needs from the pool. */
export interface SupervisingPool {
  handlers: MainCalls;
  desiredState(): WorkerState;
  onDeath(error: unknown): void;
}

export class WorkerSupervisor {
  private worker!: Worker;
  private peer!: RpcPeer<WorkerCalls>;
  /** The state that the worker has been sent. Undefined while it is not running. */
  private sent: WorkerState | undefined;
  private stopping = false;

  constructor(
    private readonly setup: WorkerSetup,
    private readonly pool: SupervisingPool,
  ) {}

  async start(): Promise<void> {
    const startedAt = performance.now();
    this.worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: this.setup });
    const peer = new RpcPeer<WorkerCalls>(this.worker, this.pool.handlers);
    this.peer = peer;
    let cause: unknown;
    this.worker.on('error', error => (cause = error));
    this.worker.once('exit', code => {
      this.sent = undefined;
      peer.close(`the serving thread ended: ${cause ?? code}`);
      if (!this.stopping) void this.replace(cause ?? `exit code ${code}`, performance.now() - startedAt);
    });
    await peer.call('ready');
    this.sent = EMPTY_STATE;
    await this.sync();
  }

  /** Resolves when the worker serves the latest state. A dead worker is skipped: its replacement syncs at start. */
  async sync(): Promise<void> {
    const before = this.sent;
    const after = this.pool.desiredState();
    if (!before || !after.listening) return;
    this.sent = after;
    const { snapshot, counters } = after.service;
    const change = changeBetween(before.service.snapshot, snapshot);
    await this.call('update', {
      change,
      counters: new Map(change.changed.map(({ spec }) => [spec.id, counters.get(spec.id)!])),
      listening: isDeepStrictEqual(before.listening, after.listening)
        ? undefined
        : withOwnDescriptors(before, after.listening),
    });
  }

  /** Returns undefined if the worker is dead. */
  async call<Name extends keyof WorkerCalls>(
    name: Name,
    ...args: Parameters<WorkerCalls[Name]>
  ): Promise<Awaited<ReturnType<WorkerCalls[Name]>> | undefined> {
    try {
      return await this.peer.call(name, ...args);
    } catch (error) {
      if (error instanceof PeerClosedError) return undefined;
      throw error;
    }
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.race([this.call('stop'), sleep(GRACE_MS + 1000, undefined, { ref: false })]);
    await this.worker.terminate();
  }

  private async replace(cause: unknown, uptimeMs: number): Promise<void> {
    this.pool.onDeath(cause);
    await sleep(Math.max(0, RESTART_INTERVAL_MS - uptimeMs));
    // If the start fails, terminating the worker causes another 'exit' event, and so another attempt.
    if (!this.stopping) await this.start().catch(() => this.worker.terminate());
  }
}

/** Gives the worker a descriptor of its own for each socket that it does not have yet. */
function withOwnDescriptors(before: WorkerState, listening: ListenerState): ListenerState {
  const has = (id: number) => before.listening?.sockets.some(socket => socket.id === id);
  const sockets = listening.sockets.map(({ id, host, port, fd }) => ({
    id,
    host,
    port,
    fd: has(id) ? undefined : duplicateFd(fd!),
  }));
  return { ...listening, sockets };
}
