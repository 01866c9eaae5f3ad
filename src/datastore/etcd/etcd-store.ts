// Revisions in etcd, shared by any number of replicas.
import { InputError, messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import { StoreUnavailableError, type Revision, type RevisionInfo } from '../datastore.js';
import { DamageError, NO_REVISION, NewerFormatError, infoOf, isKept, isSameRevision } from '../store.js';
import type { Head, Sharing, Store } from '../store.js';
import { Cluster, EtcdRefusal } from './cluster.js';
import { Keys, type RevisionValue } from './keys.js';
import { LocalCopy } from './local-copy.js';
import { Monitor } from './monitor.js';
import { DEFAULT_PREFIX, type EtcdOptions } from './options.js';
import { ABSENT, Remote, type Listing } from './remote.js';
import { Turns } from './turns.js';

/** How long a replica without a local copy waits for etcd, which may be starting too. */
const FIRST_CONTACT_MS = 30_000;

export class EtcdStore implements Store {
  readonly sharing: Sharing;
  private readonly cluster: Cluster;
  private readonly remote: Remote;
  private readonly monitor: Monitor;
  private readonly copy: LocalCopy;
  private head: Head = { revision: NO_REVISION };
  private infos: RevisionInfo[] = [];
  /** Undefined until etcd has answered. */
  private listing: Listing | undefined;
  private writeFault: string | undefined;

  constructor(
    options: EtcdOptions,
    stateDir: string,
    private readonly log: Log,
  ) {
    const keys = new Keys(options.prefix ?? DEFAULT_PREFIX);
    this.cluster = new Cluster(options);
    this.remote = new Remote(this.cluster, keys);
    this.monitor = new Monitor(this.cluster, this.remote, keys.head, log);
    this.copy = new LocalCopy(stateDir, log);
    const turns = new Turns(this.cluster, keys);
    this.sharing = {
      watch: listener => void this.monitor.run(listener),
      contend: attempt => this.ifReachable(() => turns.contend(attempt)),
    };
  }

  get nextNumber(): number {
    return Math.max(this.listing?.head?.nextNumber ?? 1, this.head.revision.number + 1);
  }

  get takesSeed(): boolean {
    return this.listing?.version === ABSENT;
  }

  get fault(): string | undefined {
    return this.monitor.outage ?? this.writeFault;
  }

  async open(): Promise<Head> {
    const copy = await this.copy.read();
    if (copy) this.head = copy;
    if (copy?.revision.number) this.infos = [infoOf(copy.revision)];
    for (const until = performance.now() + FIRST_CONTACT_MS; ;) {
      try {
        return await this.load();
      } catch (error) {
        if (!(error instanceof StoreUnavailableError) || this.cluster.closed) throw error;
        if (copy) {
          this.monitor.report(error.message);
          this.log.warn({ revision: copy.revision.number }, 'starting from the local copy');
          return copy;
        }
        if (error instanceof EtcdRefusal || performance.now() > until) throw new InputError(error.message);
        this.log.warn({ cause: error.message }, 'waiting for etcd, as there is no local copy to start from');
      }
    }
  }

  load(): Promise<Head> {
    return this.ifReachable(async () => {
      if (this.listing && this.listing.version === (await this.remote.version())) return this.head;
      const listing = await this.remote.list().catch(error => {
        // Another replica has been upgraded. That is no fault of whoever edits here.
        throw this.listing && error instanceof NewerFormatError ? new EtcdRefusal(error.message) : error;
      });
      this.head = await this.headOf(listing);
      this.listing = listing;
      if (listing.head) {
        this.infos = listing.revisions.map(infoOf);
        await this.copy.write(this.head);
      }
      return this.head;
    });
  }

  async save(head: Head): Promise<boolean> {
    const { revision } = head;
    try {
      if (!(await this.remote.write(head, Math.max(this.nextNumber, revision.number + 1), this.listing!))) return false;
    } catch (error) {
      if (error instanceof EtcdRefusal) this.writeFault = error.message;
      throw error;
    }
    this.writeFault = undefined;
    if (revision.number !== this.head.revision.number) this.infos = [...this.infos, infoOf(revision)];
    this.infos = this.infos.filter(info => isKept(info.number, head));
    this.head = head;
    // The next load lists again, since the version has moved.
    this.listing = { ...this.listing!, version: '' };
    await this.copy.write(head);
    return true;
  }

  history(): readonly RevisionInfo[] {
    return this.infos;
  }

  read(number: number): Promise<Revision | undefined> {
    return this.ifReachable(async () => {
      const value = (await this.remote.list()).revisions.find(stored => stored.number === number);
      return value && this.readIntact(value);
    });
  }

  close(): void {
    this.cluster.close();
  }

  /** During an outage no caller waits to learn of it again. */
  private async ifReachable<T>(task: () => Promise<T>): Promise<T> {
    if (this.monitor.outage) throw new StoreUnavailableError(this.monitor.outage);
    return task();
  }

  private async headOf({ head, revisions }: Listing): Promise<Head> {
    const { revision } = this.head;
    if (!head) {
      // A cluster that has lost its data must not take the service with it. The next commit fills it again.
      if (revision.number > 0) this.log.warn({ revision: revision.number }, 'etcd is empty: the local copy stands');
      return { revision };
    }
    const marks = { pending: head.pending, seedDigest: head.seedDigest };
    for (const value of revisions.filter(({ number }) => number <= head.number).reverse()) {
      const intact = isSameRevision(value, revision) ? revision : await this.readIntact(value);
      if (intact) return { revision: intact, ...marks };
    }
    return { revision: head.number === 0 ? NO_REVISION : revision, ...marks };
  }

  private async readIntact(value: RevisionValue): Promise<Revision | undefined> {
    try {
      return await this.remote.read(value);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      const fields = { revision: value.number, cause: messageOf(error) };
      this.log.error(fields, 'a stored revision is damaged, and will not be used');
      return undefined;
    }
  }
}
