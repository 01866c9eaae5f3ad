// The main thread's end of one lane: it keeps a serving thread alive and up to date.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Worker } from 'node:worker_threads';
import { EMPTY_SNAPSHOT, changeBetween } from '../../model/snapshot.js';
import { Peer, PeerGoneError } from '../../support/calls.js';
import { duplicateFd } from '../../support/libc.js';
import { GRACE_MS } from '../listener/connection.js';
import type { Service } from '../listener/site.js';
import type { Listening, MainCalls, ThreadCalls, ThreadSetup } from './calls.js';

/** So that a thread which cannot run does not keep a core busy. */
const MIN_LIFE_MS = 1000;

/** Its sockets have the main thread's own descriptors. */
export interface Served {
  service: Service;
  listening: Listening | undefined;
}

export const NOTHING_SERVED: Served = {
  service: { snapshot: EMPTY_SNAPSHOT, counters: new Map() },
  listening: undefined,
};

export interface ThreadHost {
  handlers: MainCalls;
  served(): Served;
  onDeath(error: unknown): void;
}

export class ServingThread {
  private worker!: Worker;
  private peer!: Peer<ThreadCalls>;
  /** What the thread has been sent; undefined while it is not running. */
  private known: Served | undefined;
  private stopping = false;

  constructor(
    private readonly setup: ThreadSetup,
    private readonly host: ThreadHost,
  ) {}

  async start(): Promise<void> {
    const born = performance.now();
    this.worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: this.setup });
    const peer = (this.peer = new Peer<ThreadCalls>(this.worker, this.host.handlers));
    let cause: unknown;
    this.worker.on('error', error => (cause = error));
    this.worker.once('exit', code => {
      this.known = undefined;
      peer.close(`the serving thread ended: ${cause ?? code}`);
      if (!this.stopping) void this.replace(cause ?? `exit code ${code}`, performance.now() - born);
    });
    await peer.call('ready');
    this.known = NOTHING_SERVED;
    await this.sync();
  }

  /** Resolves when the thread serves the latest, or when it is dead: its successor starts from the latest. */
  async sync(): Promise<void> {
    const [before, after] = [this.known, this.host.served()];
    if (!before || !after.listening) return;
    this.known = after;
    const { snapshot, counters } = after.service;
    const change = changeBetween(before.service.snapshot, snapshot);
    await this.call('update', {
      change,
      counters: new Map(change.changed.map(({ spec }) => [spec.id, counters.get(spec.id)!])),
      listening: isDeepStrictEqual(before.listening, after.listening) ? undefined : handOver(before, after.listening),
    });
  }

  /** Gives undefined if the thread is dead. */
  async call<Name extends keyof ThreadCalls>(
    name: Name,
    ...args: Parameters<ThreadCalls[Name]>
  ): Promise<Awaited<ReturnType<ThreadCalls[Name]>> | undefined> {
    try {
      return await this.peer.call(name, ...args);
    } catch (error) {
      if (error instanceof PeerGoneError) return undefined;
      throw error;
    }
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.race([this.call('stop'), sleep(GRACE_MS + 1000, undefined, { ref: false })]);
    await this.worker.terminate();
  }

  private async replace(cause: unknown, lifeMs: number): Promise<void> {
    this.host.onDeath(cause);
    await sleep(Math.max(0, MIN_LIFE_MS - lifeMs));
    // A start that fails ends in another "exit".
    if (!this.stopping) await this.start().catch(() => this.worker.terminate());
  }
}

/** Gives the thread a descriptor of its own for each socket that it does not have yet. */
function handOver(before: Served, listening: Listening): Listening {
  const has = (id: number) => before.listening?.sockets.some(socket => socket.id === id);
  const sockets = listening.sockets.map(({ id, host, port, fd }) => ({
    id,
    host,
    port,
    fd: has(id) ? undefined : duplicateFd(fd!),
  }));
  return { ...listening, sockets };
}
