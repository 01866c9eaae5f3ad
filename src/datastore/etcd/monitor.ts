// Detects changes of the head in etcd, and outages of etcd.
import type { IDuplexStream, IWatchRequest, IWatchResponse } from 'etcd3';
import { messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import type { Cluster } from './cluster.js';
import type { RevisionClient } from './revision-client.js';

const POLL_MS = 1000;

/**
 * Combines a watch with polling. The watch only triggers a reload and asks for no past events, so compaction cannot
 * break it. Polling catches the changes that the watch misses while it is down, or connected to a partitioned member.
 */
export class HeadMonitor {
  /** Why etcd cannot be read, or undefined while it can. */
  outage: string | undefined;
  private stream: IDuplexStream<IWatchRequest, IWatchResponse> | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly client: RevisionClient,
    private readonly key: Buffer,
    private readonly log: Log,
  ) {}

  /** Calls `onVersion` whenever the head's version changes, until the cluster is closed. */
  async run(onVersion: (version: string) => void): Promise<void> {
    let seen: string | undefined;
    const observe = (version: string) => {
      if (version === seen) return;
      seen = version;
      onVersion(version);
    };
    while (!this.cluster.closed) {
      try {
        const version = await this.client.version();
        // Polling saw a version that the watch did not report. The watch may be stuck, so restart it.
        if (version !== seen) this.unwatch();
        this.report(undefined);
        observe(version);
        this.stream ??= await this.watch(observe);
      } catch (error) {
        seen = undefined;
        if (!this.cluster.closed) this.report(messageOf(error));
      }
      await this.cluster.pause(this.outage ? POLL_MS / 4 : POLL_MS);
    }
    this.unwatch();
  }

  /** Records the start or, given undefined, the end of an outage. Each is logged once. */
  report(outage: string | undefined): void {
    if (outage && !this.outage) this.log.error({ cause: outage }, 'etcd is away: serving goes on, edits are refused');
    if (!outage && this.outage) this.log.info({}, 'etcd is back');
    this.outage = outage;
  }

  private async watch(observe: (version: string) => void): Promise<IDuplexStream<IWatchRequest, IWatchResponse>> {
    const stream = await this.cluster.call(etcd => etcd.watchClient.watch());
    const drop = () => this.stream === stream && this.unwatch();
    stream.on('error', drop).on('end', drop);
    stream.on('data', ({ canceled, events }) => {
      if (canceled) drop();
      else if (events.length > 0) observe(events.at(-1)!.kv.mod_revision);
    });
    stream.write({ create_request: { key: this.key } });
    return stream;
  }

  private unwatch(): void {
    this.stream?.cancel();
    this.stream = undefined;
  }
}
