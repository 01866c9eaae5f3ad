// The running datastore. It queues the transactions of clients, of the configuration file and of the reconciler.
import { InputError, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { TaskQueue } from '../support/task-queue.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import { Audit, type CommitReport } from './audit.js';
import { ConfirmationEvents } from './confirmation-events.js';
import {
  StoreUnavailableError,
  type CommitRequest,
  type Datastore,
  type Actor,
  type ConfirmationEvent,
  type LockState,
  type PendingConfirmation,
  type Revision,
  type RevisionInfo,
  type SessionRef,
} from './datastore.js';
import { DatastoreLock, lockDenied } from './lock.js';
import { Reconciler, type ReconcilerHost } from './reconciler.js';
import { StartupFile, type StartupConfig } from './startup-config.js';
import { NO_REVISION, type Store } from './store.js';
import type { TransactionResult, RevisionListener, Transaction, TransactionRunner } from './transaction-runner.js';
import { cancelTransaction, confirmTransaction, editTransaction } from './transaction-types.js';

export interface StoreHealth {
  /** False while etcd is unreachable, after a failed write, and while the stored configuration cannot be served. */
  healthy: boolean;
  error?: string;
}

export class RunningDatastore implements Datastore {
  /** When the task that holds the queue began, on the clock of performance.now(). */
  busySince: number | undefined;
  private readonly queue = new TaskQueue();
  private readonly audit: Audit;
  private readonly sessionLock = new DatastoreLock('running');
  private readonly confirmations = new ConfirmationEvents();
  private timer: NodeJS.Timeout | undefined;
  private readonly reconciler: Reconciler;
  private reconcileIsQueued = false;
  private closed = false;
  private readonly configOf = async (number: number): Promise<Tree> => (await this.revision(number)).config;

  constructor(
    private readonly store: Store,
    private readonly runner: TransactionRunner,
    private readonly log: Log,
  ) {
    this.audit = new Audit(log);
    const host: ReconcilerHost = {
      transact: transaction => this.transact(transaction),
      revision: number => this.revision(number),
    };
    this.reconciler = new Reconciler(store, runner, host, log);
  }

  get current(): Revision {
    return this.runner.served ?? NO_REVISION;
  }

  get pending(): PendingConfirmation | undefined {
    return this.runner.pending;
  }

  get lockState(): LockState | undefined {
    return this.sessionLock.state;
  }

  get health(): StoreHealth {
    const error = this.reconciler.error ?? this.store.lastError;
    return { healthy: error === undefined, error };
  }

  /** Serves the configuration file if it has changed, and otherwise the stored one. Throws if neither can be served. */
  async start(startup?: StartupConfig): Promise<void> {
    await this.enqueue(async () => {
      const head = await this.store.open();
      const file = startup && (await StartupFile.read(startup, head, this.store, this.runner, this.log));
      if (file?.hasChanged) await file.applyAtStart(transaction => this.transact(transaction));
      if (!this.runner.served) await this.reconciler.start(head);
      // Any transaction serves the stored head, which must not happen while an overdue commit is withdrawn.
      if (file?.needsRecording && this.reconciler.error === undefined) await file.record();
    });
    this.store.replication?.watch(() => this.reconcile());
  }

  /** Commits the configuration file if it has changed since it was last applied. Throws if it is refused. */
  reload(startup: StartupConfig): Promise<'applied' | 'unchanged' | 'ignored'> {
    return this.enqueueChange(async () => {
      if (!this.store.acceptsStartupConfig) return 'ignored';
      const file = await StartupFile.read(startup, await this.store.load(), this.store, this.runner, this.log);
      const transact = (transaction: Transaction) =>
        this.transact(file.hasChanged ? this.unlessLocked(transaction) : transaction);
      if (await file.apply('reload', transact)) return 'applied';
      return this.store.acceptsStartupConfig ? 'unchanged' : 'ignored';
    });
  }

  async commit(request: CommitRequest): Promise<Revision> {
    const edit = editTransaction(request);
    const transaction = request.validateOnly ? edit : this.unlessLocked(edit);
    return (await this.enqueueChange(() => this.transact(transaction))).revision;
  }

  async confirm(actor: Actor): Promise<void> {
    const { revision } = await this.enqueueChange(() => this.run(confirmTransaction(actor)));
    const { user, address } = actor;
    this.log.info({ audit: 'confirm', user, address, revision: revision.number }, 'commit confirmed');
  }

  async cancel(actor: Actor): Promise<Revision> {
    const transaction = this.unlessLocked(cancelTransaction(actor, this.configOf));
    return (await this.enqueueChange(() => this.transact(transaction))).revision;
  }

  lock(session: SessionRef): Promise<void> {
    return this.enqueueChange(async () => {
      if (this.store.replication) {
        const message = 'running cannot be locked with --etcd, because other replicas could still change it';
        throw new DataError('operation-not-supported', message);
      }
      // RFC 6241 §7.5. The undo of that commit would change the configuration under the lock.
      const { pending } = this;
      if (pending && !this.lockState && pending.session?.token !== session.token) {
        throw lockDenied('a commit awaits its confirmation', pending.session?.id);
      }
      this.sessionLock.acquire(session);
    });
  }

  unlock(session: SessionRef): Promise<void> {
    return this.enqueue(async () => this.sessionLock.release(session));
  }

  release(session: SessionRef): Promise<void> {
    return this.enqueue(async () => {
      if (this.sessionLock.isHeldBy(session)) this.sessionLock.release(session);
      const { pending } = this;
      if (pending?.session?.token !== session.token || pending.persistDigest) return;
      this.confirmations.noteAbandoned(session);
      await this.reconciler.expire(pending);
    });
  }

  onConfirmation(listener: (event: ConfirmationEvent) => void): void {
    this.confirmations.listeners.push(listener);
  }

  history(): readonly RevisionInfo[] {
    return this.store.history();
  }

  async revision(number: number): Promise<Revision> {
    if (number === this.current.number) return this.current;
    if (number === this.runner.undoTarget?.number) return this.runner.undoTarget;
    const found = number === 0 ? NO_REVISION : await this.store.read(number);
    if (found) return found;
    const kept = this.history();
    const range = kept.length > 0 ? `: the history goes from ${kept[0].number} to ${kept.at(-1)!.number}` : '';
    throw new DataError('invalid-value', `there is no revision ${number}${range}`);
  }

  onRevision(listener: RevisionListener): void {
    this.runner.listeners.push(listener);
  }

  onCommit(listener: (report: CommitReport) => void): void {
    this.audit.listeners.push(listener);
  }

  /** Lets the current commit finish, and refuses those that are still queued. */
  async close(): Promise<void> {
    this.closed = true;
    // Closing the store now interrupts a start that is still waiting for etcd.
    if (!this.runner.served) this.store.close();
    await this.queue.run(() => clearTimeout(this.timer));
    this.store.close();
  }

  /** Runs a task after all earlier ones, and then resets the timer. */
  private enqueue<T>(task: () => Promise<T>): Promise<T> {
    return this.queue.run(() => {
      if (this.closed) throw new StoreUnavailableError('the daemon is stopping');
      this.busySince = performance.now();
      return task().finally(() => {
        this.busySince = undefined;
        this.schedule();
      });
    });
  }

  /** Queues a change that a user has asked for. */
  private enqueueChange<T>(task: () => Promise<T>): Promise<T> {
    return this.enqueue(async () => {
      await this.reconciler.requireUndoStored();
      const result = await task();
      this.reconciler.retrySoon();
      return result;
    });
  }

  /** The lock is checked when the transaction runs, so that it also stops those that were queued behind it. */
  private unlessLocked(transaction: Transaction): Transaction {
    const edit: Transaction['edit'] = head => {
      this.sessionLock.requireAccess(transaction.session);
      return transaction.edit(head);
    };
    return { ...transaction, edit };
  }

  private async run(transaction: Transaction): Promise<TransactionResult> {
    const before = this.pending;
    const result = await this.runner.run(transaction);
    this.confirmations.report(transaction, before, this.pending);
    return result;
  }

  /** Runs a transaction and records it in the audit log. */
  private transact(transaction: Transaction): Promise<TransactionResult> {
    const rethrow = (error: unknown) => {
      // An unexpected error may have struck after the revision was stored but before it was served, so reconcile.
      if (!(error instanceof InputError || error instanceof StoreUnavailableError))
        this.reconciler.error ??= messageOf(error);
      throw transaction.explain?.(error) ?? error;
    };
    return this.audit.record(transaction, () => this.run(transaction).catch(rethrow));
  }

  /** Sets the timer for the next retry, or for the deadline of the unconfirmed commit. */
  private schedule(): void {
    clearTimeout(this.timer);
    const delayMs = this.reconciler.nextRunInMs();
    if (delayMs !== undefined) this.timer = setTimeout(() => this.reconcile(), delayMs);
  }

  private reconcile(): void {
    if (this.closed || this.reconcileIsQueued) return;
    this.reconcileIsQueued = true;
    const task = () => {
      this.reconcileIsQueued = false;
      return this.reconciler.reconcile();
    };
    // The queue refuses the task only if the datastore has been closed meanwhile.
    this.enqueue(task).catch(() => {});
  }
}
