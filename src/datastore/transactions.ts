// The one way in which the configuration changes: validate, prepare, persist, swap.
import { isDeepStrictEqual } from 'node:util';
import type { Tree } from '../yang/tree.js';
import type { Change, CommitRequest, PendingConfirmation, Pipeline, Revision } from './datastore.js';
import { NO_REVISION, isSameRevision, type Head, type Store } from './store.js';

/** Of a revision's list of changes, as JSON. Every kept list is in memory, and each must fit one etcd request. */
const MAX_CHANGES_LENGTH = 64 * 1024;

export interface Transaction extends Pick<CommitRequest, 'user' | 'origin' | 'address' | 'dryRun' | 'authorize'> {
  /** Gives the candidate, or throws. The head's own configuration stands for no change. */
  edit(head: Head): Tree | Promise<Tree>;
  /** What to store beside the revision. By default it stays as it is. */
  marks?(head: Head, changed: boolean): Omit<Head, 'revision'>;
}

export interface Outcome {
  revision: Revision;
  changed: boolean;
}

export type Differ = (before: Tree, after: Tree) => Change[];
export type RevisionListener = (revision: Revision, previous: Revision, address?: string) => void;

/** Its methods must run one at a time. */
export class Transactions {
  readonly listeners: RevisionListener[] = [];
  /** Undefined until the pipeline has been given a configuration. */
  served: Revision | undefined;
  pending: PendingConfirmation | undefined;

  constructor(
    private readonly store: Store,
    private readonly pipeline: Pipeline,
    private readonly diff: Differ,
  ) {}

  async run(transaction: Transaction): Promise<Outcome> {
    const attempt = () => this.attempt(transaction);
    return this.store.sharing ? this.store.sharing.contend(attempt) : (await attempt())!;
  }

  /** Serves a head that is already stored. */
  async restore(head: Head): Promise<void> {
    this.pending = head.pending;
    const { revision } = head;
    if (isSameRevision(revision, this.served)) return;
    // The modules may be others than those of whoever stored it.
    const config = await this.pipeline.validate(revision.config, revision.config);
    await (await this.pipeline.prepare(config, 'restore')).apply();
    this.announce(revision);
  }

  /** Gives nothing if another replica saved first. */
  private async attempt(transaction: Transaction): Promise<Outcome | undefined> {
    const head = await this.store.load();
    const before = head.revision.config;
    const candidate = await transaction.edit(head);
    const config = candidate === before ? before : await this.pipeline.validate(candidate, before);
    transaction.authorize?.(head.revision, config);
    const changes = config === before ? [] : this.changesBetween(before, config);
    // At start the stored tree may hold nodes of a module that is gone, and the schema's diff cannot see those leave.
    const changed = changes.length > 0 || (!this.served && !isDeepStrictEqual(before, config));
    if (!changed) return this.keep(head, transaction);

    const { user, origin, address, dryRun } = transaction;
    const prepared = await this.pipeline.prepare(config, origin === 'confirm-timeout' ? 'restore' : 'commit');
    const revision = { number: this.store.nextNumber, time: new Date().toISOString(), user, origin, changes, config };
    // Only now, so that a long build takes nothing from the time to confirm.
    const next = { ...head, ...transaction.marks?.(head, true), revision };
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
    this.announce(revision, address);
    return { revision, changed: true };
  }

  private async keep(head: Head, { dryRun, marks }: Transaction): Promise<Outcome | undefined> {
    if (!dryRun) {
      await this.restore(head);
      const next = { ...head, ...marks?.(head, false) };
      const differs = next.pending !== head.pending || next.seedDigest !== head.seedDigest;
      if (differs && !(await this.store.save(next))) return undefined;
      this.pending = next.pending;
    }
    return { revision: head.revision, changed: false };
  }

  private changesBetween(before: Tree, after: Tree): Change[] {
    const changes = this.diff(before, after);
    if (JSON.stringify(changes).length <= MAX_CHANGES_LENGTH) return changes;
    const tops = new Set(changes.map(({ target }) => /^\/[^/[]+/.exec(target)![0]));
    return [...tops].map(target => ({ operation: 'replace', target }));
  }

  private announce(revision: Revision, address?: string): void {
    const previous = this.served;
    this.served = revision;
    // A replica may skip revisions, and its listeners must still hear of all that differs.
    const skipped = previous && revision.number !== previous.number + 1;
    const heard = skipped ? { ...revision, changes: this.changesBetween(previous.config, revision.config) } : revision;
    if (revision.number > 0) for (const listener of this.listeners) listener(heard, previous ?? NO_REVISION, address);
  }
}
