// A passive BMP station (RFC 7854). Its port and its routes outlive a commit that changes its other settings.
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { InputError, codeOf, messageOf } from '../../../support/errors.js';
import { networkCause } from '../../../support/network-cause.js';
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

/** What a source hands to its successor. The last holder closes it. */
interface Post {
  station: Station;
  server: Server;
  holders: number;
}

class BmpSource implements Source {
  private post: Post | undefined;
  private started = false;
  private readonly aborter = new AbortController();

  constructor(
    readonly params: BmpParams,
    private readonly context: SourceContext,
    private readonly predecessors: BmpSource[],
  ) {}

  async prepare({ bind }: { bind: boolean }): Promise<Reading | undefined> {
    const predecessors = this.predecessors.splice(0);
    this.post = predecessors.find(({ params }) => params.address === this.params.address)?.post ?? this.newPost();
    this.post.holders++;
    try {
      if (bind) await this.listen(this.post);
    } catch (error) {
      // A predecessor with an overlapping address frees the port before the start.
      if (predecessors.length === 0 || codeOf((error as Error).cause) !== 'EADDRINUSE') throw error;
    }
    return this.post.station.readingUnder(this.params);
  }

  start(feed: Feed): void {
    this.started = true;
    this.post!.station.attach(this.params, feed);
    void this.listenInTheEnd(this.post!, feed);
  }

  async close(): Promise<void> {
    const { post } = this;
    this.post = undefined;
    this.aborter.abort();
    if (this.started) post?.station.detach();
    if (!post || --post.holders > 0) return;
    post.station.close();
    await new Promise(closed => post.server.close(closed));
  }

  private newPost(): Post {
    const station = new Station(this.params, this.context.log);
    const server = createServer(socket => station.accept(socket));
    server.maxConnections = MAX_ROUTERS;
    server.on('error', error => {
      if (server.listening) this.context.log.warn({ error: messageOf(error) }, 'could not accept a BMP connection');
    });
    return { station, server, holders: 0 };
  }

  private async listen({ server }: Post): Promise<void> {
    if (server.listening) return;
    try {
      await once(server.listen(this.params.port, this.params.address), 'listening');
    } catch (cause) {
      throw new InputError(`${stationName(this.params)} cannot listen: ${networkCause(cause)}`, { cause });
    }
  }

  private async listenInTheEnd(post: Post, feed: Feed): Promise<void> {
    const { signal } = this.aborter;
    for (let failures = 0; !signal.aborted && !post.server.listening;) {
      await this.listen(post).then(
        () => feed.unchanged(),
        error => {
          feed.failed(messageOf(error));
          return pause(retryDelay(++failures, 0), signal);
        },
      );
    }
  }
}
