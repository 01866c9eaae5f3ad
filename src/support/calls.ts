// Typed calls between two threads or processes. Each side offers handlers and calls those of the other.
import { InputError, messageOf } from './errors.js';

export interface Channel {
  postMessage(message: unknown): void;
  on(event: string, listener: (message: Message) => void): unknown;
}

type Handlers<T> = { [Name in keyof T]: (...args: never[]) => unknown };
type Outcome = { value: unknown } | { error: string; input: boolean; stack?: string };
type Message = { id?: number; name: string; args: unknown[] } | ({ id: number } & Outcome);

/** The other side ended before it answered. */
export class PeerGoneError extends Error {
  override name = 'PeerGoneError';
}

export class Peer<Remote extends Handlers<Remote>> {
  private readonly waiting = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  private serial = 0;
  private gone: PeerGoneError | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly handlers: object,
  ) {
    channel.on('message', (message: Message) => void this.receive(message));
  }

  /** An InputError thrown over there is one here too; of other errors the message and the stack arrive. */
  call<Name extends keyof Remote>(
    name: Name,
    ...args: Parameters<Remote[Name]>
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    if (this.gone) return Promise.reject(this.gone);
    return new Promise((resolve, reject) => {
      this.channel.postMessage({ id: ++this.serial, name, args });
      this.waiting.set(this.serial, { resolve, reject });
    });
  }

  /** A call without an answer. If its handler throws, the other side crashes. */
  tell<Name extends keyof Remote>(name: Name, ...args: Parameters<Remote[Name]>): void {
    if (!this.gone) this.channel.postMessage({ name, args });
  }

  /** Fails every open and later call. */
  close(reason: string): void {
    this.gone ??= new PeerGoneError(reason);
    for (const { reject } of this.waiting.values()) reject(this.gone);
    this.waiting.clear();
  }

  private async receive(message: Message): Promise<void> {
    if (!('name' in message)) return this.settle(message.id, message);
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
    const caller = this.waiting.get(id);
    this.waiting.delete(id);
    if (!('error' in outcome)) return caller?.resolve(outcome.value as never);
    const error = outcome.input ? new InputError(outcome.error) : new Error(outcome.error);
    caller?.reject(Object.assign(error, { stack: outcome.stack }));
  }
}
