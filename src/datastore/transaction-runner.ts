// Runs a transaction. Every change of the configuration takes these steps: validate, prepare, persist, swap.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../support/errors.js';
import type { Tree } from '../yang/tree.js';
import type {
  ConfigChange,
  CommitRequest,
  PendingConfirmation,
  Pipeline,
  Prepared,
  PreparePurpose,
  Revision,
} from './datastore.js';
import { NO_REVISION, infoOf, isSameRevision, type Head, type Store } from './store.js';

/**
 * The size limit of a revision's list of changes, as JSON. The lists of all kept revisions are held in memory, and each
 * must fit in one etcd request.
 */
const MAX_CHANGES_LENGTH = 64 * 1024;

export interface Transaction extends Pick<
  CommitRequest,
  'user' | 'origin' | 'address' | 'session' | 'comment' | 'dryRun' | 'authorize' | 'onDryRun' | 'causeForLog'
> {
  /** Returns the candidate, or throws. Returning the head's own configuration means that nothing changes. */
  edit(head: Head): Tree | Promise<Tree>;
  /** Returns the metadata to store with the revision. Members that it leaves out keep their values. */
  metadata?(head: Head, changed: boolean): Omit<Head, 'revision'>;
  /** Returns the error to report in the place of this one, if there is a more helpful one. */
  explain?(error: unknown): unknown;
}

export interface TransactionResult {
  revision: Revision;
  changed: boolean;
}

export type Differ = (before: Tree, after: Tree) => ConfigChange[];
export type RevisionListener = (revision: Revision, previous: Revision, address?: string, sessionId?: number) => void;

/** Runs transactions and tracks which revision is served. The caller must run one method at a time. */
export class TransactionRunner {
  readonly listeners: RevisionListener[] = [];
  /** The revision that is being served. It is undefined until the first one has been applied. */
  served: Revision | undefined;
  pending: PendingConfirmation | undefined;
  /** The revision that the unconfirmed commit replaced. It is kept in memory, so that an undo needs no store. */
  undoTarget: Revision | undefined;
  /** Whether the served revision awaited confirmation when the store was last seen to hold it. */
  private servesUnconfirmed = false;

  constructor(
    private readonly store: Store,
    private readonly pipeline: Pipeline,
    readonly diff: Differ,
  ) {}

  async run(transaction: Transaction): Promise<TransactionResult> {
    const attempt = () => this.attempt(transaction);
    return this.store.replication ? this.store.replication.contend(attempt) : (await attempt())!;
  }

  /** Serves a head that is already stored. */
  async restore(head: Head): Promise<void> {
    const { revision } = head;
    this.notePending(head);
    // A cancellation is stored as a rollback that leaves nothing to confirm.
    const undoes = revision.origin === 'confirm-timeout' || (revision.origin === 'rollback' && !head.pending);
    if (!isSameRevision(revision, this.served)) await this.serve(revision, this.purposeOfStored({ undoes }));
    await this.recordServed(head);
  }

  /** Serves a stored revision, which need not be the newest. */
  async serve(revision: Revision, purpose: PreparePurpose): Promise<void> {
    await (await this.prepareStored(revision, purpose)).apply(this.served && revision.number);
    this.servesUnconfirmed = false;
    this.markServed(revision);
  }

  /** Whether this replica has all that a stored revision needs. Nothing is served. */
  async canBuild(revision: Revision): Promise<boolean> {
    try {
      await (await this.prepareStored(revision, 'follow')).abort();
      return true;
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  }

  /** Whether committing the candidate on top of this configuration would change nothing. Throws if it is invalid. */
  async isSameData(candidate: Tree, config: Tree): Promise<boolean> {
    return this.diff(config, await this.pipeline.validate(candidate, config)).length === 0;
  }

  /** Takes note of the stored head's unconfirmed commit, whether or not that head can be served. */
  notePending({ pending }: Head): void {
    this.pending = pending;
    if (this.undoTarget?.number !== pending?.revertTo) this.undoTarget = undefined;
    if (pending && this.served?.number === pending.revertTo) this.undoTarget = this.served;
  }

  private async prepareStored({ config }: Revision, purpose: PreparePurpose): Promise<Prepared> {
    // Validate it again, since it may have been stored by a daemon with different YANG modules.
    return this.pipeline.prepare(await this.pipeline.validate(config, config), purpose);
  }

  /** A running service is given up for one with missing data only to take an unconfirmed commit out of service. */
  private purposeOfStored({ undoes }: { undoes: boolean }): PreparePurpose {
    return !this.served || (undoes && this.servesUnconfirmed) ? 'restore' : 'follow';
  }

  private async recordServed(head: Head): Promise<void> {
    this.servesUnconfirmed = head.pending !== undefined;
    await this.store.replication?.recordServed(head);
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

    const { user, origin, address, comment, dryRun } = transaction;
    const purpose = origin === 'confirm-timeout' ? this.purposeOfStored({ undoes: true }) : 'commit';
    const prepared = await this.pipeline.prepare(config, purpose);
    let next: Head;
    let saved = false;
    try {
      if (dryRun) {
        await transaction.onDryRun?.(prepared, config);
        return { revision: head.revision, changed: true };
      }
      const time = new Date().toISOString();
      const revision = { ...infoOf({ number: this.store.nextNumber, time, user, origin, comment, changes }), config };
      // Compute the deadline after prepare, so that a slow build does not shorten the time to confirm.
      next = { ...head, ...transaction.metadata?.(head, true), revision };
      saved = await this.store.save(next);
      if (!saved) return undefined;
    } finally {
      if (!saved) await prepared.abort();
    }
    await prepared.apply(next.revision.number);
    this.notePending(next);
    this.markServed(next.revision, address, transaction.session?.id);
    await this.recordServed(next);
    return { revision: next.revision, changed: true };
  }

  /** Finishes a transaction that left the configuration unchanged. Its metadata may still have to be stored. */
  private async finishUnchanged(head: Head, { dryRun, metadata }: Transaction): Promise<TransactionResult | undefined> {
    if (!dryRun) {
      await this.restore(head);
      const next = { ...head, ...metadata?.(head, false) };
      const differs = next.pending !== head.pending || next.seedDigest !== head.seedDigest || next.seed !== head.seed;
      if (differs && !(await this.store.save(next))) return undefined;
      this.notePending(next);
      await this.recordServed(next);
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

  private markServed(revision: Revision, address?: string, sessionId?: number): void {
    const previous = this.served;
    this.served = revision;
    // A replica may skip revisions. Its listeners then get all the changes since the last revision that it served.
    const skipped = previous && revision.number !== previous.number + 1;
    const reported = skipped
      ? { ...revision, changes: this.changesBetween(previous.config, revision.config) }
      : revision;
    const isNews = previous ? reported.changes.length > 0 : revision.number > 0;
    if (isNews) for (const listener of this.listeners) listener(reported, previous ?? NO_REVISION, address, sessionId);
  }
}
