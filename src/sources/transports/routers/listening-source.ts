// A source that routers connect to. Its port, sessions and routes survive a commit that changes its other settings.
import { InputError, codeOf, messageOf } from '../../../support/errors.js';
import { describeBindError } from '../../../support/network-errors.js';
import type { Feed, ListenAddress, Reading, Source } from '../../transport.js';
import { pause, retryDelay } from '../polling.js';

/** Owns a port and the sessions on it. It outlives a source whose settings change, and then serves the successor. */
export interface Listener<Params> {
  /** What messages call it. */
  readonly name: string;
  /** Binds the port. It rejects with the system's error, and may then be called again. */
  listen(): Promise<void>;
  /** Returns the current data, provided that it holds under the given settings. */
  readingFor(params: Params): Reading | undefined;
  /** Switches to these settings and this feed. `stored` is the reading that the engine serves in the meantime. */
  attach(params: Params, feed: Feed, stored: Reading | undefined): void;
  detach(): void;
  close(): Promise<void>;
}

type ListenerFactory<Params> = () => Listener<Params>;

/** The listener that a source shares with its successor during a commit. The last source to close shuts it down. */
interface SharedListener<Params> {
  listener: Listener<Params>;
  bound: boolean;
  referenceCount: number;
}

export class ListeningSource<Params extends ListenAddress> implements Source {
  private shared: SharedListener<Params> | undefined;
  private stored: Reading | undefined;
  private started = false;
  private readonly aborter = new AbortController();
  /** The retiring sources on the same port, which may be of another transport. */
  private readonly predecessors: ListeningSource<Params>[];

  constructor(
    private readonly transport: string,
    private readonly params: Params,
    predecessors: Source[],
    private readonly createListener: ListenerFactory<Params>,
  ) {
    this.predecessors = predecessors.filter(
      (source): source is ListeningSource<Params> =>
        source instanceof ListeningSource && source.params.port === params.port,
    );
  }

  async prepare({ bind, stored }: { bind: boolean; stored?: Reading }): Promise<Reading | undefined> {
    const predecessors = this.predecessors.splice(0);
    const predecessor = predecessors.find(
      ({ transport, params }) => transport === this.transport && params.address === this.params.address,
    );
    this.stored = stored;
    this.shared = predecessor?.shared ?? { listener: this.createListener(), bound: false, referenceCount: 0 };
    this.shared.referenceCount++;
    try {
      if (bind) await bindPort(this.shared);
    } catch (error) {
      // A predecessor on an overlapping address still holds the port. It closes before this source starts, and start
      // binds again.
      if (predecessors.length === 0 || codeOf((error as Error).cause) !== 'EADDRINUSE') throw error;
    }
    return this.shared.listener.readingFor(this.params);
  }

  start(feed: Feed): void {
    // Even a failed prepare has set the listener.
    const shared = this.shared!;
    this.started = true;
    shared.listener.attach(this.params, feed, this.stored);
    this.stored = undefined;
    void this.retryListen(shared, feed);
  }

  async close(): Promise<void> {
    const { shared } = this;
    this.shared = undefined;
    this.aborter.abort();
    if (this.started) shared?.listener.detach();
    if (shared && --shared.referenceCount === 0) await shared.listener.close();
  }

  /** Tries to bind the port until that succeeds or the source closes, and reports each failure. */
  private async retryListen(shared: SharedListener<Params>, feed: Feed): Promise<void> {
    const { signal } = this.aborter;
    for (let failures = 0; !signal.aborted && !shared.bound;) {
      await bindPort(shared).then(
        () => feed.unchanged(),
        error => {
          if (!signal.aborted) feed.failed(messageOf(error));
          return pause(retryDelay(++failures, 0), signal);
        },
      );
    }
  }
}

async function bindPort<Params>(shared: SharedListener<Params>): Promise<void> {
  if (shared.bound) return;
  try {
    await shared.listener.listen();
    shared.bound = true;
  } catch (cause) {
    throw new InputError(`${shared.listener.name} cannot listen: ${describeBindError(cause)}`, { cause });
  }
}
