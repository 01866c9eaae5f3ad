// The configuration file of the daemon: decides whether its data has changed since it was last applied, and applies it.
import { InputError, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import type { Tree } from '../yang/tree.js';
import type { Revision } from './datastore.js';
import { NO_REVISION, type Head, type Store } from './store.js';
import type { Transaction, TransactionResult, TransactionRunner } from './transaction-runner.js';
import { awaitingConfirmationError } from './transaction-types.js';
import { findUndoneEdits } from './undone-edits.js';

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

/** Runs a transaction, with its audit line. */
type Transact = (transaction: Transaction) => Promise<TransactionResult>;

/** The user recorded for revisions that come from the configuration file. */
const FILE_USER = 'system';
const LOGGED_TARGETS = 20;

/** One reading of the configuration file, compared with the head. The caller must hold the commit queue. */
export class StartupFile {
  /** Whether the file is to be applied. A file that cannot be read counts too, so that its error is reported. */
  hasChanged = false;
  private dataDigest: string | undefined;
  /** The revision that held the file's data when it was last applied, if that is still kept. */
  private base: Revision | undefined;

  private constructor(
    private readonly startup: StartupConfig,
    private readonly head: Head,
    private readonly store: Store,
    private readonly runner: TransactionRunner,
    private readonly log: Log,
  ) {}

  static async read(
    startup: StartupConfig,
    head: Head,
    store: Store,
    runner: TransactionRunner,
    log: Log,
  ): Promise<StartupFile> {
    const file = new StartupFile(startup, head, store, runner, log);
    if (store.acceptsStartupConfig) await file.compare();
    return file;
  }

  /** Whether the data is unchanged, but the stored digests are not those of this file. */
  get needsRecording(): boolean {
    return !this.hasChanged && this.dataDigest !== undefined;
  }

  /** A file that is refused stops the start only if no configuration is stored. */
  async applyAtStart(transact: Transact): Promise<void> {
    const { number } = this.head.revision;
    try {
      await this.apply('start', transact);
    } catch (error) {
      if (number === 0) throw error;
      const fields = { revision: number, cause: messageOf(error) };
      this.log.error(fields, 'the configuration file is NOT applied: the stored configuration is served instead');
    }
  }

  /** Returns whether the file has made a revision. Throws if it is refused. */
  async apply(moment: 'start' | 'reload', transact: Transact): Promise<boolean> {
    const { revision, changed } = await transact(this.transaction(moment));
    if (changed) this.warnOfUndoneEdits(revision);
    return changed;
  }

  /** Stores the digests of a file whose data is unchanged. The daemon can serve without them. */
  async record(): Promise<void> {
    await this.runner.run(this.transaction('start')).catch((error: unknown) => {
      this.log.warn({ cause: messageOf(error) }, 'the digest of the configuration file could not be stored');
    });
  }

  /**
   * Applies the file if it has changed. At start it overrides an unconfirmed commit, because an operator who is locked
   * out may be using the file to regain access.
   */
  private transaction(moment: 'start' | 'reload'): Transaction {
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
      explain: error => startup.explain?.(error),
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

  private warnOfUndoneEdits(applied: Revision): void {
    const { base, head, store, runner } = this;
    const undone = findUndoneEdits({ base, before: head.revision, applied }, store.history(), runner.diff);
    if (!undone) return;
    const { targets, revisions } = undone;
    const fields = { undone: targets.slice(0, LOGGED_TARGETS), undoneCount: targets.length, madeIn: revisions };
    this.log.warn({ revision: applied.number, ...fields }, 'the configuration file undoes edits that it does not hold');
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
