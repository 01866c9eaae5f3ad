// The bmp transport is a passive BMP station (RFC 7854). Its port, sessions and routes survive a commit that changes
// its other settings.
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { InputError, codeOf, messageOf } from '../../../support/errors.js';
import { describeNetworkError } from '../../../support/network-errors.js';
import type { Feed, Reading, Source, SourceContext, Transport } from '../../transport.js';
import { pause, retryDelay } from '../polling.js';
import { Station, stationName, type BmpParams } from './station.js';

const MAX_ROUTERS = 4096;

export const bmp: Transport<BmpParams> = {
  originLeaves: ['address', 'port', 'policy', 'route-distinguisher', 'network'],
  listensOn: ({ address, port }) => ({ address, port }),
  create: bmpSource,
};

function bmpSource(params: BmpParams, context: SourceContext, predecessors: Source[]): Source {
  const samePort = (source: Source): source is BmpSource =>
    source instanceof BmpSource && source.params.port === params.port;
  return new BmpSource(params, context, predecessors.filter(samePort));
}

/**
 * The socket and station that a source shares with its successor during a commit. The last source to close shuts them
 * down.
 */
interface SharedListener {
  station: Station;
  server: Server;
  referenceCount: number;
}

class BmpSource implements Source {
  private listener: SharedListener | undefined;
  private started = false;
  private readonly aborter = new AbortController();

  constructor(
    readonly params: BmpParams,
    private readonly context: SourceContext,
    private readonly predecessors: BmpSource[],
  ) {}

  async prepare({ bind }: { bind: boolean }): Promise<Reading | undefined> {
    const predecessors = this.predecessors.splice(0);
    const predecessor = predecessors.find(({ params }) => params.address === this.params.address);
    this.listener = predecessor?.listener ?? this.createListener();
    this.listener.referenceCount++;
    try {
      if (bind) await this.listen(this.listener);
    } catch (error) {
      // A predecessor on an overlapping address still holds the port. It closes before this source starts, and start
      // binds again.
      if (predecessors.length === 0 || codeOf((error as Error).cause) !== 'EADDRINUSE') throw error;
    }
    return this.listener.station.readingFor(this.params);
  }

  start(feed: Feed): void {
    // Even a failed prepare has set the listener.
    const listener = this.listener!;
    this.started = true;
    listener.station.attach(this.params, feed);
    void this.retryListen(listener, feed);
  }

  async close(): Promise<void> {
    const { listener } = this;
    this.listener = undefined;
    this.aborter.abort();
    if (this.started) listener?.station.detach();
    if (!listener || --listener.referenceCount > 0) return;
    listener.station.close();
    await new Promise(closed => listener.server.close(closed));
  }

  private createListener(): SharedListener {
    const station = new Station(this.params, this.context.log);
    const server = createServer(socket => station.accept(socket));
    server.maxConnections = MAX_ROUTERS;
    server.on('error', error => {
      if (server.listening) this.context.log.warn({ error: messageOf(error) }, 'could not accept a BMP connection');
    });
    return { station, server, referenceCount: 0 };
  }

  private async listen({ server }: SharedListener): Promise<void> {
    if (server.listening) return;
    try {
      await once(server.listen(this.params.port, this.params.address), 'listening');
    } catch (cause) {
      throw new InputError(`${stationName(this.params)} cannot listen: ${describeNetworkError(cause)}`, { cause });
    }
  }

  /** Tries to bind the port until that succeeds or the source closes, and reports each failure. */
  private async retryListen(listener: SharedListener, feed: Feed): Promise<void> {
    const { signal } = this.aborter;
    for (let failures = 0; !signal.aborted && !listener.server.listening;) {
      await this.listen(listener).then(
        () => feed.unchanged(),
        error => {
          feed.failed(messageOf(error));
          return pause(retryDelay(++failures, 0), signal);
        },
      );
    }
  }
}
