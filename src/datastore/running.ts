// The running datastore. It queues transactions, undoes unconfirmed commits on time, and follows other replicas.
import { InputError, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { TaskQueue } from '../support/task-queue.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import { Audit, type CommitReport } from './audit.js';
import {
  StoreUnavailableError,
  type CommitRequest,
  type Datastore,
  type Actor,
  type PendingConfirmation,
  type Revision,
  type RevisionInfo,
} from './datastore.js';
import { NO_REVISION, type Head, type Store } from './store.js';
import type { TransactionResult, RevisionListener, Transaction, TransactionRunner } from './transaction-runner.js';
import {
  cancelTransaction,
  confirmTransaction,
  editTransaction,
  shouldApplyStartupConfig,
  isOverdue,
  startupConfigTransaction,
  timeoutTransaction,
  type StartupConfig,
} from './transaction-types.js';

const RETRY_MS = 2000;
/** Deadlines are wall-clock times and the clock may jump, so they are checked at least this often. */
const MAX_SLEEP_MS = 60_000;

export interface StoreHealth {
  /** False while etcd is unreachable, after a failed write, and while the stored configuration cannot be served. */
  healthy: boolean;
  error?: string;
}

export class RunningDatastore implements Datastore {
  private readonly queue = new TaskQueue();
  private readonly audit: Audit;
  private timer: NodeJS.Timeout | undefined;
  /** Why a stored revision or an undo could not be applied. While it is set, reconcile() is retried. */
  private lastApplyError: string | undefined;
  private closed = false;
  private readonly configOf = async (number: number): Promise<Tree> => (await this.revision(number)).config;

  constructor(
    private readonly store: Store,
    private readonly runner: TransactionRunner,
    private readonly log: Log,
  ) {
    this.audit = new Audit(log);
  }

  get current(): Revision {
    return this.runner.served ?? NO_REVISION;
  }

  get pending(): PendingConfirmation | undefined {
    return this.runner.pending;
  }

  get health(): StoreHealth {
    const error = this.store.lastError ?? this.lastApplyError;
    return { healthy: error === undefined, error };
  }

  /** Serves the configuration file if it has changed, and otherwise the stored one. Throws if neither can be served. */
  async start(startup?: StartupConfig): Promise<void> {
    await this.enqueue(async () => {
      const head = await this.store.open();
      if (startup && shouldApplyStartupConfig(startup, head, this.store)) await this.startFromFile(startup, head);
      // Undo an overdue commit before serving anything, because that commit may be what crashed the daemon.
      if (!this.runner.served && isOverdue(head.pending)) await this.undo(head.pending).catch(() => {});
      if (!this.runner.served) await this.startFromStore(head);
    });
    this.store.replication?.watch(() => this.reconcile());
  }

  /** Commits the configuration file if it has changed since it was last applied. Throws if it is refused. */
  reload(startup: StartupConfig): Promise<'applied' | 'unchanged' | 'ignored'> {
    return this.enqueue(async () => {
      const { changed } = await this.transact(startupConfigTransaction(startup, this.store, 'reload'), startup);
      if (changed) return 'applied';
      return this.store.acceptsStartupConfig ? 'unchanged' : 'ignored';
    });
  }

  async commit(request: CommitRequest): Promise<Revision> {
    return (await this.enqueue(() => this.transact(editTransaction(request)))).revision;
  }

  async confirm(actor: Actor): Promise<void> {
    const { revision } = await this.enqueue(() => this.runner.run(confirmTransaction(actor)));
    const { user, address } = actor;
    this.log.info({ audit: 'confirm', user, address, revision: revision.number }, 'commit confirmed');
  }

  async cancel(actor: Actor): Promise<Revision> {
    return (await this.enqueue(() => this.transact(cancelTransaction(actor, this.configOf)))).revision;
  }

  history(): readonly RevisionInfo[] {
    return this.store.history();
  }

  async revision(number: number): Promise<Revision> {
    if (number === this.current.number) return this.current;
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
      return task().finally(() => this.schedule());
    });
  }

  /** Runs a transaction and records it in the audit log. */
  private transact(transaction: Transaction, startup?: StartupConfig): Promise<TransactionResult> {
    const rethrow = (error: unknown) => {
      // An unexpected error may have struck after the revision was stored but before it was served, so reconcile.
      if (!(error instanceof InputError || error instanceof StoreUnavailableError))
        this.lastApplyError ??= messageOf(error);
      throw startup?.explain?.(error) ?? error;
    };
    return this.audit.record(transaction, () => this.runner.run(transaction).catch(rethrow));
  }

  private async startFromFile(startup: StartupConfig, { revision }: Head): Promise<void> {
    try {
      await this.transact(startupConfigTransaction(startup, this.store, 'start'), startup);
    } catch (error) {
      if (revision.number === 0) throw error;
      const fields = { revision: revision.number, cause: messageOf(error) };
      this.log.error(fields, 'the configuration file is NOT applied: the stored configuration is served instead');
    }
  }

  private async startFromStore(head: Head): Promise<void> {
    try {
      await this.runner.restore(head);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const place = error instanceof DataError && error.path ? `${error.path}: ` : '';
      const message = `the stored revision ${head.revision.number} cannot be served: ${place}${error.message}`;
      throw new InputError(message, { cause: error });
    }
  }

  private async undo(due: PendingConfirmation): Promise<void> {
    await this.transact(timeoutTransaction(due, this.configOf));
  }

  /** Sets the timer for the next retry, or for the deadline of the unconfirmed commit. */
  private schedule(): void {
    clearTimeout(this.timer);
    const untilDue = this.pending && Math.min(Date.parse(this.pending.deadline) - Date.now(), MAX_SLEEP_MS);
    const delay = this.lastApplyError ? RETRY_MS : untilDue;
    if (delay !== undefined) this.timer = setTimeout(() => this.reconcile(), Math.max(delay, 0));
  }

  /** Brings the service in line with the store: undoes an overdue commit, or serves what another replica has stored. */
  private reconcile(): void {
    const task = async () => {
      try {
        const head = await this.store.load();
        await (isOverdue(head.pending) ? this.undo(head.pending) : this.runner.restore(head));
        this.lastApplyError = undefined;
      } catch (error) {
        const cause = messageOf(error);
        if (cause !== this.health.error) this.log.error({ cause }, 'the configuration that is due cannot be served');
        this.lastApplyError = cause;
      }
    };
    if (!this.closed) this.enqueue(task).catch(() => {});
  }
}
