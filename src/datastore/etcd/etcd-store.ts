// The store that keeps revisions in etcd, where any number of replicas share them.
import { join } from 'node:path';
import { InputError, messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import { StoreUnavailableError, type Revision, type RevisionInfo } from '../datastore.js';
import { COPY_FILE, UNDO_FILE } from '../former-replica.js';
import {
  CorruptDataError,
  NO_REVISION,
  NewerFormatError,
  infoOf,
  isKept,
  isSameRevision,
  type Head,
  type Replication,
  type Store,
} from '../store.js';
import { Cluster, EtcdRejectedError } from './cluster.js';
import { Keys, type RevisionValue } from './keys.js';
import { LocalCopy } from './local-copy.js';
import { HeadMonitor } from './monitor.js';
import { DEFAULT_PREFIX, type EtcdOptions } from './options.js';
import { ABSENT, RevisionClient, type Listing } from './revision-client.js';
import { WriteLock } from './write-lock.js';

/** How long a replica without a local copy waits for etcd, which may be starting too. */
const FIRST_CONTACT_MS = 30_000;

/** Also keeps a local copy of what this replica serves, so that a replica can start and serve while etcd is unreachable. */
export class EtcdStore implements Store {
  readonly replication: Replication;
  private readonly cluster: Cluster;
  private readonly client: RevisionClient;
  private readonly monitor: HeadMonitor;
  private readonly copy: LocalCopy;
  /** The revision that an unconfirmed commit goes back to. */
  private readonly undoCopy: LocalCopy;
  private head: Head = { revision: NO_REVISION };
  private infos: RevisionInfo[] = [];
  /** What etcd held when it was last read. It is undefined until etcd has answered. */
  private listing: Listing | undefined;
  private writeError: string | undefined;

  constructor(
    options: EtcdOptions,
    stateDir: string,
    private readonly log: Log,
  ) {
    const keys = new Keys(options.prefix ?? DEFAULT_PREFIX);
    this.cluster = new Cluster(options);
    this.client = new RevisionClient(this.cluster, keys);
    this.monitor = new HeadMonitor(this.cluster, this.client, keys.head, log);
    this.copy = new LocalCopy(join(stateDir, COPY_FILE), log);
    this.undoCopy = new LocalCopy(join(stateDir, UNDO_FILE), log);
    const lock = new WriteLock(this.cluster, keys);
    this.replication = {
      watch: listener => void this.monitor.run(listener),
      contend: attempt => this.ifReachable(() => lock.contend(attempt)),
      recordServed: head => this.recordServed(head),
      lastServed: () => this.copy.head,
    };
  }

  get nextNumber(): number {
    return Math.max(this.listing?.head?.nextNumber ?? 1, this.head.revision.number + 1);
  }

  get acceptsStartupConfig(): boolean {
    return this.listing?.version === ABSENT;
  }

  get lastError(): string | undefined {
    return this.monitor.outage ?? this.writeError;
  }

  async open(): Promise<Head> {
    const copy = await this.copy.read();
    await this.undoCopy.read();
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
        if (error instanceof EtcdRejectedError || performance.now() > until) throw new InputError(error.message);
        this.log.warn({ cause: error.message }, 'waiting for etcd, as there is no local copy to start from');
      }
    }
  }

  load(): Promise<Head> {
    return this.ifReachable(async () => {
      if (this.listing && this.listing.version === (await this.client.version())) return this.head;
      const listing = await this.client.list().catch(error => {
        // Another replica has been upgraded. Report that as a failure of the store, not as an invalid edit.
        throw this.listing && error instanceof NewerFormatError ? new EtcdRejectedError(error.message) : error;
      });
      this.head = await this.headOf(listing);
      this.listing = listing;
      if (listing.head) this.infos = listing.revisions.map(infoOf);
      return this.head;
    });
  }

  async save(head: Head): Promise<boolean> {
    const { revision } = head;
    try {
      if (!(await this.client.write(head, Math.max(this.nextNumber, revision.number + 1), this.listing!))) return false;
    } catch (error) {
      if (error instanceof EtcdRejectedError) this.writeError = error.message;
      throw error;
    }
    this.writeError = undefined;
    if (revision.number !== this.head.revision.number) this.infos = [...this.infos, infoOf(revision)];
    this.infos = this.infos.filter(info => isKept(info.number, head));
    this.head = head;
    // The write changed the head's version, so make the next load read the listing again.
    this.listing = { ...this.listing!, version: '' };
    return true;
  }

  history(): readonly RevisionInfo[] {
    return this.infos;
  }

  async read(number: number): Promise<Revision | undefined> {
    const kept = this.undoCopy.head?.revision;
    if (number === kept?.number && number === this.head.pending?.revertTo) return kept;
    return this.ifReachable(async () => {
      const value = (await this.client.list()).revisions.find(stored => stored.number === number);
      return value && this.readIntact(value);
    });
  }

  close(): void {
    this.cluster.close();
  }

  /** The undo copy is written first and removed last, so that a crash leaves no unconfirmed commit without it. */
  private async recordServed(head: Head): Promise<void> {
    const revertTo = head.pending?.revertTo;
    if (revertTo) await this.copyUndoTarget(revertTo);
    // An empty cluster has no head to copy, and a copy would let the next start go on without waiting for etcd.
    if (this.listing?.version !== ABSENT) await this.copy.write(head);
    if (!revertTo) await this.undoCopy.remove();
  }

  private async copyUndoTarget(number: number): Promise<void> {
    const before = this.copy.head?.revision;
    try {
      const revision = before?.number === number ? before : await this.read(number);
      if (revision) await this.undoCopy.write({ revision });
    } catch (error) {
      this.log.warn({ revision: number, cause: messageOf(error) }, 'the revision for an undo could not be copied');
    }
  }

  /** Fails at once during a known outage, so that callers do not each wait for a timeout. */
  private async ifReachable<T>(task: () => Promise<T>): Promise<T> {
    if (this.monitor.outage) throw new StoreUnavailableError(this.monitor.outage);
    return task();
  }

  /** Finds the newest undamaged revision in a listing. */
  private async headOf({ head, revisions }: Listing): Promise<Head> {
    const { revision } = this.head;
    if (!head) {
      // If the cluster has lost its data, keep serving the local copy. The next commit stores it in etcd again.
      if (revision.number > 0) this.log.warn({ revision: revision.number }, 'etcd is empty: the local copy stands');
      return { revision, pending: this.head.pending };
    }
    const metadata = { pending: head.pending, seedDigest: head.seedDigest };
    for (const value of revisions.filter(({ number }) => number <= head.number).reverse()) {
      const intact = isSameRevision(value, revision) ? revision : await this.readIntact(value);
      if (intact) return { revision: intact, ...metadata };
    }
    return { revision: head.number === 0 ? NO_REVISION : revision, ...metadata };
  }

  /** Reads a revision. If it is damaged, logs that and returns undefined. */
  private async readIntact(value: RevisionValue): Promise<Revision | undefined> {
    try {
      return await this.client.read(value);
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      const fields = { revision: value.number, cause: messageOf(error) };
      this.log.error(fields, 'a stored revision is damaged, and will not be used');
      return undefined;
    }
  }
}
