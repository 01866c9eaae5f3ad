// Notices changes of the head, and whether etcd is there at all.
import type { IDuplexStream, IWatchRequest, IWatchResponse } from 'etcd3';
import { messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import type { Cluster } from './cluster.js';
import type { Remote } from './remote.js';

const PROBE_MS = 1000;

/**
 * The watch only says "look now", and asks for no past events, so compaction cannot break it. The probe finds what a
 * watch misses while it is down, or while it hangs on a member that is cut off.
 */
export class Monitor {
  /** Why etcd cannot be read. */
  outage: string | undefined;
  private stream: IDuplexStream<IWatchRequest, IWatchResponse> | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly remote: Remote,
    private readonly key: Buffer,
    private readonly log: Log,
  ) {}

  async run(onVersion: (version: string) => void): Promise<void> {
    let seen: string | undefined;
    const see = (version: string) => {
      if (version !== seen) onVersion((seen = version));
    };
    while (!this.cluster.closed) {
      try {
        const version = await this.remote.version();
        // A watch that missed something is not to be trusted, though it may only have been a moment late.
        if (version !== seen) this.unwatch();
        this.report(undefined);
        see(version);
        this.stream ??= await this.watch(see);
      } catch (error) {
        seen = undefined;
        if (!this.cluster.closed) this.report(messageOf(error));
      }
      await this.cluster.pause(this.outage ? PROBE_MS / 4 : PROBE_MS);
    }
    this.unwatch();
  }

  report(outage: string | undefined): void {
    if (outage && !this.outage) this.log.error({ cause: outage }, 'etcd is away: serving goes on, edits are refused');
    if (!outage && this.outage) this.log.info({}, 'etcd is back');
    this.outage = outage;
  }

  private async watch(see: (version: string) => void): Promise<IDuplexStream<IWatchRequest, IWatchResponse>> {
    const stream = await this.cluster.call(etcd => etcd.watchClient.watch());
    const drop = () => this.stream === stream && this.unwatch();
    stream.on('error', drop).on('end', drop);
    stream.on('data', ({ canceled, events }) => {
      if (canceled) drop();
      else if (events.length > 0) see(events.at(-1)!.kv.mod_revision);
    });
    stream.write({ create_request: { key: this.key } });
    return stream;
  }

  private unwatch(): void {
    this.stream?.cancel();
    this.stream = undefined;
  }
}
