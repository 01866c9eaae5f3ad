// Supervises one worker from the main thread: starts it, sends it updates, and replaces it if it dies or hangs.
import { closeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Worker } from 'node:worker_threads';
import { EMPTY_SNAPSHOT, changeBetween } from '../../model/snapshot.js';
import { messageOf } from '../../support/errors.js';
import { duplicateFd } from '../../support/libc.js';
import { RpcPeer, PeerClosedError } from '../../support/rpc.js';
import { ThreadWatchdog } from '../../support/thread-watchdog.js';
import { GRACE_MS } from '../listener/connection.js';
import type { Service } from '../listener/worker-context.js';
import type { ListenerState, MainCalls, WorkerCalls, WorkerSetup } from './calls.js';

/** The shortest time between two starts, so that a worker which keeps crashing does not keep a core busy. */
const RESTART_INTERVAL_MS = 1000;
/** No request takes a worker this long, and every swap waits for it meanwhile. */
const HANG_MS = 30_000;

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
  /** Since when no worker has run in this place, on the clock of performance.now(). */
  downSince: number | undefined;
  private worker!: Worker;
  private peer!: RpcPeer<WorkerCalls>;
  /** The state that the worker has been sent. Undefined while it is not running. */
  private sent: WorkerState | undefined;
  /** Descriptors that are meant for the worker but have not been sent yet, by the ID of their socket. */
  private readonly unsent = new Map<number, number>();
  private deathCause: unknown;
  private stopping = false;

  constructor(
    private readonly setup: WorkerSetup,
    private readonly pool: SupervisingPool,
    private readonly hangMs = HANG_MS,
  ) {}

  async start(): Promise<void> {
    const startedAt = performance.now();
    this.worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: this.setup });
    const peer = new RpcPeer<WorkerCalls>(this.worker, this.pool.handlers);
    this.peer = peer;
    this.deathCause = undefined;
    new ThreadWatchdog(this.worker, peer, { busyMs: this.hangMs }, reason => this.end(reason));
    this.worker.on('error', error => (this.deathCause = error));
    this.worker.once('exit', code => {
      this.markDown(this.deathCause ?? `exit code ${code}`);
      if (!this.stopping) void this.replace(this.deathCause, performance.now() - startedAt);
    });
    await peer.call('ready');
    this.sent = EMPTY_STATE;
    await this.sync();
    if (this.sent) this.downSince = undefined;
  }

  /** Takes the descriptors of new sockets, which the next sync passes on. */
  adopt(descriptors: Map<number, number>): void {
    for (const [id, fd] of descriptors) this.unsent.set(id, fd);
  }

  /**
   * Resolves when the worker serves the latest state, and never rejects. A worker that is dead, or that fails to take
   * the update, is skipped: its replacement syncs at start.
   */
  async sync(): Promise<void> {
    const before = this.sent;
    const after = this.pool.desiredState();
    this.closeUnsent(after.listening);
    if (!before || !after.listening) return;
    this.sent = after;
    const { snapshot, counters } = after.service;
    try {
      const change = changeBetween(before.service.snapshot, snapshot);
      await this.call('update', {
        change,
        counters: new Map(change.changed.map(({ spec }) => [spec.id, counters.get(spec.id)!])),
        listening: isDeepStrictEqual(before.listening, after.listening)
          ? undefined
          : this.withOwnDescriptors(before, after.listening),
      });
    } catch (error) {
      this.end(error);
    }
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
    this.closeUnsent(undefined);
    await this.worker.terminate();
  }

  /** Ends a worker that cannot be relied on. Its callers are released at once, since it may be slow to exit. */
  private end(cause: unknown): void {
    this.markDown(cause);
    void this.worker.terminate();
  }

  private markDown(cause: unknown): void {
    this.deathCause ??= cause;
    this.downSince ??= performance.now();
    this.sent = undefined;
    this.peer.close(`the serving thread ended: ${messageOf(this.deathCause)}`);
  }

  private async replace(cause: unknown, uptimeMs: number): Promise<void> {
    this.pool.onDeath(cause);
    await sleep(Math.max(0, RESTART_INTERVAL_MS - uptimeMs));
    if (this.stopping) return;
    const dead = this.worker;
    await this.start().catch((error: unknown) => {
      // If no thread could be created, there will be no 'exit' event to cause the next attempt.
      if (this.worker === dead) void this.replace(error, 0);
      else if (this.deathCause === undefined) this.end(error);
    });
  }

  /** Gives the worker a descriptor of its own for each socket that it does not have yet. */
  private withOwnDescriptors(before: WorkerState, listening: ListenerState): ListenerState {
    const { unsent } = this;
    const has = (id: number) => before.listening?.sockets.some(socket => socket.id === id);
    // A commit has taken its descriptors in prepare. Only a replacement needs new ones here.
    for (const { id, fd } of listening.sockets) if (!has(id) && !unsent.has(id)) unsent.set(id, duplicateFd(fd!));
    const sockets = listening.sockets.map(({ id, host, port }) => ({ id, host, port, fd: unsent.get(id) }));
    unsent.clear();
    return { ...listening, sockets };
  }

  /** Closes the unsent descriptors of sockets that are no longer in use, since they would keep the port bound. */
  private closeUnsent(listening: ListenerState | undefined): void {
    for (const [id, fd] of this.unsent) {
      if (listening?.sockets.some(socket => socket.id === id)) continue;
      this.unsent.delete(id);
      closeSync(fd);
    }
  }
}
