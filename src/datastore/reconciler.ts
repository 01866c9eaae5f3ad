// Brings the service in line with the store, outside of any client's commit: at start, when another replica has
// committed, and when the time to confirm a commit has run out.
import { InputError, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { DataError } from '../yang/error.js';
import { StoreUnavailableError, type PendingConfirmation, type Revision } from './datastore.js';
import { DeadlineClock } from './deadline.js';
import { isSameRevision, type Head, type Store } from './store.js';
import type { Transaction, TransactionRunner } from './transaction-runner.js';
import { timeoutTransaction } from './transaction-types.js';

const RETRY_MS = 2000;
/** A build holds up commits and new data, so a slow one that fails is followed by a pause this many times as long. */
const PAUSE_PER_ATTEMPT = 5;
/** The wall clock may jump forward, so a deadline is checked at least this often. */
const MAX_SLEEP_MS = 60_000;

/** What the reconciler needs from the datastore. */
export interface ReconcilerHost {
  /** Runs a transaction, with its audit line. */
  transact(transaction: Transaction): Promise<unknown>;
  revision(number: number): Promise<Revision>;
}

/** The caller must hold the commit queue while a method runs. */
export class Reconciler {
  /** Why the service differs from the store. While it is set, reconcile() is to be retried. */
  error: string | undefined;
  /** Whether an overdue commit has been taken out of service although its undo is not stored yet. */
  private withdrawn = false;
  private readonly clock = new DeadlineClock();
  private retryAt = 0;
  /** Whether the last run found a commit overdue. Until one has, the deadline goes before the pause between retries. */
  private ranOverdue = false;

  constructor(
    private readonly store: Store,
    private readonly runner: TransactionRunner,
    private readonly host: ReconcilerHost,
    private readonly log: Log,
  ) {}

  /** How soon reconcile() must run, or undefined if there is nothing to wait for. */
  nextRunInMs(): number | undefined {
    const { pending } = this.runner;
    const untilDue = pending ? this.clock.remainingMs(pending) : Infinity;
    if (this.error === undefined) return pending && Math.max(0, Math.min(untilDue, MAX_SLEEP_MS));
    const untilRetry = Math.max(0, this.retryAt - performance.now());
    return this.ranOverdue ? untilRetry : Math.max(0, Math.min(untilDue, untilRetry));
  }

  /** Serves the stored configuration for the first time. Throws if nothing can be served. */
  async start(head: Head): Promise<void> {
    // RFC 6241 §8.4.1: a restart undoes a session's commit. Among replicas, the session may be alive on another.
    if (head.pending?.session && !this.store.replication) this.clock.expire(head.pending);
    const fellBack = await this.startFromLastServed(head);
    // Undo an overdue commit before serving anything, because that commit may be what crashed the daemon.
    if (fellBack || this.clock.isOverdue(head.pending)) await this.reconcile(head);
    if (this.runner.served) return;
    try {
      await this.runner.restore(head);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const message = `the stored revision ${head.revision.number} cannot be served: ${describe(error)}`;
      throw new InputError(message, { cause: error });
    }
  }

  /** Undoes an overdue commit, or serves what another replica has stored. A failure is kept in `error`. */
  async reconcile(known?: Head): Promise<void> {
    const started = performance.now();
    let cause: string | undefined;
    this.ranOverdue = false;
    try {
      const head = known ?? (await this.store.load());
      this.runner.notePending(head);
      if (this.clock.isOverdue(head.pending)) await this.undo(head.pending);
      else await this.follow(head);
      this.withdrawn = false;
    } catch (error) {
      cause = describe(error);
      const { pending } = this.runner;
      if (this.clock.isOverdue(pending)) {
        this.ranOverdue = true;
        cause = await this.withdraw(pending, cause);
      }
    }
    this.report(cause);
    const pauseMs = Math.max(RETRY_MS, this.store.lastError ? 0 : PAUSE_PER_ATTEMPT * (performance.now() - started));
    this.retryAt = performance.now() + Math.min(pauseMs, MAX_SLEEP_MS);
  }

  /** Undoes the commit without waiting for its deadline. A failure is retried like that of any undo. */
  async expire(pending: PendingConfirmation): Promise<void> {
    this.clock.expire(pending);
    await this.reconcile();
  }

  /** Stores the undo of a withdrawn commit, or throws. An edit or a confirmation would otherwise bring it back. */
  async requireUndoStored(): Promise<void> {
    if (this.withdrawn) await this.reconcile();
    if (this.withdrawn) throw new StoreUnavailableError(this.error);
  }

  /** Asks for a run at once. After a commit, that clears an error which no longer holds. */
  retrySoon(): void {
    this.retryAt = 0;
  }

  /**
   * A replica that was down while the cluster moved on to a revision that it cannot build starts with the one that it
   * served last. Returns whether it did.
   */
  private async startFromLastServed(head: Head): Promise<boolean> {
    const last = this.store.replication?.lastServed();
    if (!last?.revision.number || isSameRevision(last.revision, head.revision)) return false;
    if (await this.runner.canBuild(head.revision)) return false;
    try {
      // A commit that still awaited confirmation may have been undone since, so it is not served again.
      const wasUndone = last.pending && last.pending.revertTo !== head.pending?.revertTo && this.undoneAfter(last);
      await this.runner.serve(wasUndone ? await this.host.revision(last.pending!.revertTo) : last.revision, 'restore');
      return true;
    } catch (error) {
      this.log.warn({ revision: last.revision.number, cause: describe(error) }, 'the local copy cannot be served');
      return false;
    }
  }

  private undoneAfter({ revision }: Head): boolean {
    return this.store.history().some(({ number, origin }) => number > revision.number && origin === 'confirm-timeout');
  }

  private async follow(head: Head): Promise<void> {
    try {
      await this.runner.restore(head);
    } catch (error) {
      // The stored head no longer has the overdue commit, so edits are safe again.
      this.withdrawn = false;
      const { number } = head.revision;
      const instead = this.runner.served ? `, so revision ${this.runner.served.number} stays in service` : '';
      throw new Error(`revision ${number} cannot be served${instead}: ${describe(error)}`, { cause: error });
    }
  }

  private async undo(due: PendingConfirmation): Promise<void> {
    await this.host.transact(timeoutTransaction(due, async number => (await this.host.revision(number)).config));
  }

  /** Serves the revision from before an overdue commit whose undo has failed. Returns what to tell the operator. */
  private async withdraw({ revertTo }: PendingConfirmation, cause: string): Promise<string> {
    try {
      const { served } = this.runner;
      if (!served || served.number > revertTo) await this.runner.serve(await this.host.revision(revertTo), 'restore');
      this.withdrawn = true;
      return `an unconfirmed commit is no longer served, but its undo is not stored yet: ${cause}`;
    } catch (error) {
      return `an unconfirmed commit is past its deadline, and cannot be undone: ${describe(error)}`;
    }
  }

  private report(cause: string | undefined): void {
    const revision = this.runner.served?.number;
    if (cause !== undefined && cause !== this.error && cause !== this.store.lastError) {
      this.log.error({ revision, cause }, 'the configuration that is due cannot be served');
    }
    if (cause === undefined && this.error !== undefined) this.log.info({ revision }, 'the stored revision is served');
    this.error = cause;
  }
}

function describe(error: unknown): string {
  return error instanceof DataError && error.path ? `${error.path}: ${error.message}` : messageOf(error);
}
