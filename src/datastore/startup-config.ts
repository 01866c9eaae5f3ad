// The configuration file of the daemon: decides whether its data has changed since it was last applied, and finds the
// edits that applying it undoes.
import { InputError } from '../support/errors.js';
import type { Tree } from '../yang/tree.js';
import type { ConfigChange, Revision } from './datastore.js';
import { NO_REVISION, type Head, type Store } from './store.js';
import type { Transaction, TransactionRunner } from './transaction-runner.js';
import { awaitingConfirmationError } from './transaction-types.js';

/** The configuration file that the daemon is started with, and that it reads again on a reload. */
export interface StartupConfig {
  /** A hash of the file's bytes. */
  digest: string;
  read(): Promise<Tree>;
  /** Returns a hash of the data alone, without layout and comments. Without it, every byte counts as data. */
  dataDigest?(): Promise<string>;
  /** Adds the file name and line number to a validation error. */
  explain?(error: unknown): unknown;
}

/** The edits since the file was last applied that a new version of the file has undone. */
export interface UndoneEdits {
  /** The instance identifiers of the nodes. */
  targets: string[];
  /** The revisions that had changed those nodes, as far as they are still kept. */
  revisions: { number: number; user: string; comment?: string }[];
}

/** The user recorded for revisions that come from the configuration file. */
const FILE_USER = 'system';

/** One reading of the configuration file, compared with the head. The caller must hold the commit queue. */
export class StartupComparison {
  /** Whether the file is to be applied. A file that cannot be read counts too, so that its error is reported. */
  hasChanged = false;
  private dataDigest: string | undefined;
  /** The revision that held the file's data when it was last applied, if that is still kept. */
  private base: Revision | undefined;

  private constructor(
    readonly startup: StartupConfig,
    private readonly head: Head,
    private readonly store: Store,
    private readonly runner: TransactionRunner,
  ) {}

  static async of(
    startup: StartupConfig,
    head: Head,
    store: Store,
    runner: TransactionRunner,
  ): Promise<StartupComparison> {
    const comparison = new StartupComparison(startup, head, store, runner);
    if (store.acceptsStartupConfig) await comparison.compare();
    return comparison;
  }

  /** Whether the data is unchanged, but the stored digests are not those of this file. */
  get needsRecording(): boolean {
    return !this.hasChanged && this.dataDigest !== undefined;
  }

  /**
   * Applies the file if it has changed. At start it overrides an unconfirmed commit, because an operator who is locked
   * out may be using the file to regain access.
   */
  transaction(moment: 'start' | 'reload'): Transaction {
    const { startup, store, dataDigest } = this;
    // Another replica may have seeded the cluster since the comparison.
    const applies = () => this.hasChanged && store.acceptsStartupConfig;
    const digests = (revision?: number) => ({
      seedDigest: startup.digest,
      seed: { dataDigest: dataDigest!, revision },
    });
    return {
      user: FILE_USER,
      origin: 'file',
      edit(head) {
        if (!applies()) return head.revision.config;
        if (head.pending && moment === 'reload') throw awaitingConfirmationError(head.pending);
        return startup.read();
      },
      metadata: (head, changed) => {
        if (applies()) return { ...digests(changed ? store.nextNumber : head.revision.number), pending: undefined };
        return this.needsRecording ? digests(head.seed?.revision ?? this.base?.number) : {};
      },
    };
  }

  /** Takes the revision that the file has made. Where the base is no longer kept, any of its changes may undo an edit. */
  undoneBy(applied: Revision): UndoneEdits | undefined {
    const { base, runner } = this;
    const before = this.head.revision;
    const edits = base && new ChangeIndex(runner.diff(base.config, before.config));
    const undoing = runner.diff(before.config, applied.config).filter(change => edits?.isUndoneBy(change) ?? true);
    if (undoing.length === 0) return undefined;
    const undone = new ChangeIndex(undoing);
    const revisions = this.store
      .history()
      .filter(({ number, origin }) => number > (base?.number ?? 0) && origin !== 'file')
      .filter(({ changes }) => changes.some(change => undone.overlaps(change)))
      .map(({ number, user, comment }) => ({ number, user, comment }));
    return { targets: undoing.map(({ target }) => target), revisions };
  }

  private async compare(): Promise<void> {
    const { startup, head } = this;
    const hasSameBytes = startup.digest === head.seedDigest;
    if (hasSameBytes && head.seed) return;
    this.hasChanged = !hasSameBytes;
    try {
      this.dataDigest = (await startup.dataDigest?.()) ?? startup.digest;
      this.base = await this.findBase();
      if (hasSameBytes) return;
      if (head.seed) this.hasChanged = this.dataDigest !== head.seed.dataDigest;
      // The first release stored only the digest of the bytes, so compare with the data that it made of them.
      else if (head.seedDigest && this.base)
        this.hasChanged = !(await this.runner.isSameData(await startup.read(), this.base.config));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }

  private async findBase(): Promise<Revision | undefined> {
    const { head, store } = this;
    if (head.seedDigest === undefined) return NO_REVISION;
    const number = head.seed ? head.seed.revision : await store.findSeededRevision?.();
    if (number === undefined) return undefined;
    return number === 0 ? NO_REVISION : store.read(number);
  }
}

/** Finds the changes that lie above or below another, in time that does not grow with their number. */
class ChangeIndex {
  private readonly operations: Map<string, ConfigChange['operation']>;
  private readonly ancestors: Set<string>;

  constructor(changes: ConfigChange[]) {
    this.operations = new Map(changes.map(({ target, operation }) => [target, operation]));
    this.ancestors = new Set(changes.flatMap(({ target }) => ancestorsOf(target)));
  }

  overlaps({ target }: ConfigChange): boolean {
    return this.ancestors.has(target) || [target, ...ancestorsOf(target)].some(path => this.operations.has(path));
  }

  /** To add something to a node that an edit has created undoes nothing. */
  isUndoneBy(change: ConfigChange): boolean {
    const isInCreated = ancestorsOf(change.target).some(path => this.operations.get(path) === 'create');
    return this.overlaps(change) && !(change.operation === 'create' && isInCreated);
  }
}

/** A slash inside a key gives a text that is no node's path, which does no harm. */
function ancestorsOf(target: string): string[] {
  return [...target.matchAll(/(?!^)\//g)].map(({ index }) => target.slice(0, index));
}
