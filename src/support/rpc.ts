// Typed remote procedure calls between two threads or processes. Each side has handlers that the other can call.
import { InputError, messageOf } from './errors.js';

export interface Channel {
  postMessage(message: unknown): void;
  on(event: string, listener: (message: Message) => void): unknown;
}

type Handlers<T> = { [Name in keyof T]: (...args: never[]) => unknown };
type Outcome = { value: unknown } | { error: string; input: boolean; stack?: string };
type Message = { id?: number; name: string; args: unknown[] } | ({ id: number } & Outcome);

/** The name of the call that every peer answers by itself. */
const PING = 'rpc.ping';

/** The other side ended before it answered. */
export class PeerClosedError extends Error {
  override name = 'PeerClosedError';
}

/** One end of a channel. `Remote` is the type of the other end's handlers. */
export class RpcPeer<Remote extends Handlers<Remote>> {
  private readonly pending = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  private lastId = 0;
  private gone: PeerClosedError | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly handlers: object,
  ) {
    channel.on('message', (message: Message) => void this.receive(message));
  }

  /** Calls a remote handler. An InputError is rethrown as one; any other error keeps only its message and stack. */
  call<Name extends keyof Remote>(
    name: Name,
    ...args: Parameters<Remote[Name]>
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    if (this.gone) return Promise.reject(this.gone);
    return new Promise((resolve, reject) => {
      this.channel.postMessage({ id: ++this.lastId, name, args });
      this.pending.set(this.lastId, { resolve, reject });
    });
  }

  /** Resolves when the other side's event loop has had a turn. */
  async ping(): Promise<void> {
    await this.call(PING as keyof Remote, ...([] as never));
  }

  /** Calls a remote handler without waiting for a result. If the handler throws, the other side crashes. */
  notify<Name extends keyof Remote>(name: Name, ...args: Parameters<Remote[Name]>): void {
    if (!this.gone) this.channel.postMessage({ name, args });
  }

  /** Rejects all pending calls, and any that are made later. */
  close(reason: string): void {
    this.gone ??= new PeerClosedError(reason);
    for (const { reject } of this.pending.values()) reject(this.gone);
    this.pending.clear();
  }

  private async receive(message: Message): Promise<void> {
    if (!('name' in message)) return this.settle(message.id, message);
    if (message.name === PING) return this.channel.postMessage({ id: message.id, value: undefined });
    const run = () => (this.handlers as Record<string, (...args: unknown[]) => unknown>)[message.name](...message.args);
    if (message.id === undefined) return void (await run());
    let outcome: Outcome;
    try {
      outcome = { value: await run() };
    } catch (error) {
      outcome = { error: messageOf(error), input: error instanceof InputError, stack: (error as Error).stack };
    }
    this.channel.postMessage({ id: message.id, ...outcome });
  }

  private settle(id: number, outcome: Outcome): void {
    const caller = this.pending.get(id);
    this.pending.delete(id);
    if (!('error' in outcome)) return caller?.resolve(outcome.value as never);
    const error = outcome.input ? new InputError(outcome.error) : new Error(outcome.error);
    caller?.reject(Object.assign(error, { stack: outcome.stack }));
  }
}
