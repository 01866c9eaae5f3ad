// Runs a transaction. Every change of the configuration takes these steps: validate, prepare, persist, swap.
import { isDeepStrictEqual } from 'node:util';
import type { Tree } from '../yang/tree.js';
import type { ConfigChange, CommitRequest, PendingConfirmation, Pipeline, Revision } from './datastore.js';
import { NO_REVISION, isSameRevision, type Head, type Store } from './store.js';

/**
 * The size limit of a revision's list of changes, as JSON. The lists of all kept revisions are held in memory, and each
 * must fit in one etcd request.
 */
const MAX_CHANGES_LENGTH = 64 * 1024;

export interface Transaction extends Pick<CommitRequest, 'user' | 'origin' | 'address' | 'dryRun' | 'authorize'> {
  /** Returns the candidate, or throws. Returning the head's own configuration means that nothing changes. */
  edit(head: Head): Tree | Promise<Tree>;
  /** Returns the metadata to store with the revision. Members that it leaves out keep their values. */
  metadata?(head: Head, changed: boolean): Omit<Head, 'revision'>;
}

export interface TransactionResult {
  revision: Revision;
  changed: boolean;
}

export type Differ = (before: Tree, after: Tree) => ConfigChange[];
export type RevisionListener = (revision: Revision, previous: Revision, address?: string) => void;

/** Runs transactions and tracks which revision is served. The caller must run one method at a time. */
export class TransactionRunner {
  readonly listeners: RevisionListener[] = [];
  /** The revision that is being served. It is undefined until the first one has been applied. */
  served: Revision | undefined;
  pending: PendingConfirmation | undefined;

  constructor(
    private readonly store: Store,
    private readonly pipeline: Pipeline,
    private readonly diff: Differ,
  ) {}

  async run(transaction: Transaction): Promise<TransactionResult> {
    const attempt = () => this.attempt(transaction);
    return this.store.replication ? this.store.replication.contend(attempt) : (await attempt())!;
  }

  /** Serves a head that is already stored. */
  async restore(head: Head): Promise<void> {
    this.pending = head.pending;
    const { revision } = head;
    if (isSameRevision(revision, this.served)) return;
    // Validate it again, since it may have been stored by a daemon with different YANG modules.
    const config = await this.pipeline.validate(revision.config, revision.config);
    await (await this.pipeline.prepare(config, 'restore')).apply();
    this.markServed(revision);
  }

  /** Tries the transaction once. Returns undefined if another replica saved first. */
  private async attempt(transaction: Transaction): Promise<TransactionResult | undefined> {
    const head = await this.store.load();
    const before = head.revision.config;
    const candidate = await transaction.edit(head);
    const config = candidate === before ? before : await this.pipeline.validate(candidate, before);
    transaction.authorize?.(head.revision, config);
    const changes = config === before ? [] : this.changesBetween(before, config);
    // At start, the stored tree may hold nodes of a module that is no longer loaded. The diff follows the schema and
    // would miss their removal, so compare the trees too.
    const changed = changes.length > 0 || (!this.served && !isDeepStrictEqual(before, config));
    if (!changed) return this.finishUnchanged(head, transaction);

    const { user, origin, address, dryRun } = transaction;
    const prepared = await this.pipeline.prepare(config, origin === 'confirm-timeout' ? 'restore' : 'commit');
    const revision = { number: this.store.nextNumber, time: new Date().toISOString(), user, origin, changes, config };
    // Compute the deadline after prepare, so that a slow build does not shorten the time to confirm.
    const next = { ...head, ...transaction.metadata?.(head, true), revision };
    let saved = false;
    try {
      if (dryRun) return { revision: head.revision, changed: true };
      saved = await this.store.save(next);
      if (!saved) return undefined;
    } finally {
      if (!saved) await prepared.abort();
    }
    await prepared.apply();
    this.pending = next.pending;
    this.markServed(revision, address);
    return { revision, changed: true };
  }

  /** Finishes a transaction that left the configuration unchanged. Its metadata may still have to be stored. */
  private async finishUnchanged(head: Head, { dryRun, metadata }: Transaction): Promise<TransactionResult | undefined> {
    if (!dryRun) {
      await this.restore(head);
      const next = { ...head, ...metadata?.(head, false) };
      const differs = next.pending !== head.pending || next.seedDigest !== head.seedDigest;
      if (differs && !(await this.store.save(next))) return undefined;
      this.pending = next.pending;
    }
    return { revision: head.revision, changed: false };
  }

  /** Lists the changes. A list that is too long is summarized as the replacement of its top-level nodes. */
  private changesBetween(before: Tree, after: Tree): ConfigChange[] {
    const changes = this.diff(before, after);
    if (JSON.stringify(changes).length <= MAX_CHANGES_LENGTH) return changes;
    const topLevel = new Set(changes.map(({ target }) => /^\/[^/[]+/.exec(target)![0]));
    return [...topLevel].map(target => ({ operation: 'replace', target }));
  }

  private markServed(revision: Revision, address?: string): void {
    const previous = this.served;
    this.served = revision;
    // A replica may skip revisions. Its listeners then get all the changes since the last revision that it served.
    const skipped = previous && revision.number !== previous.number + 1;
    const reported = skipped
      ? { ...revision, changes: this.changesBetween(previous.config, revision.config) }
      : revision;
    if (revision.number > 0)
      for (const listener of this.listeners) listener(reported, previous ?? NO_REVISION, address);
  }
}
