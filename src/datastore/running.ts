// The running datastore: it queues transactions, and does by itself what falls due.
import { InputError, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { Queue } from '../support/queue.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import { Audit, type CommitReport } from './audit.js';
import { StoreUnavailableError } from './datastore.js';
import type { CommitRequest, Datastore, Decider, PendingConfirmation, Revision, RevisionInfo } from './datastore.js';
import { cancelling, confirming, editing, isNewSeed, isOverdue, seeding, undoing, type Seed } from './kinds.js';
import { NO_REVISION, type Head, type Store } from './store.js';
import type { Outcome, RevisionListener, Transaction, Transactions } from './transactions.js';

const RETRY_MS = 2000;
/** Deadlines are in the wall clock's time, which may jump. */
const LONGEST_SLEEP_MS = 60_000;

export interface StoreHealth {
  /** False while etcd is away, after a failed write, and while the stored configuration cannot be served. */
  healthy: boolean;
  error?: string;
}

export class RunningDatastore implements Datastore {
  private readonly queue = new Queue();
  private readonly audit: Audit;
  private timer: NodeJS.Timeout | undefined;
  /** Why a stored revision or an undo is still outstanding. */
  private arrears: string | undefined;
  private closed = false;
  private readonly configOf = async (number: number): Promise<Tree> => (await this.revision(number)).config;

  constructor(
    private readonly store: Store,
    private readonly transactions: Transactions,
    private readonly log: Log,
  ) {
    this.audit = new Audit(log);
  }

  get current(): Revision {
    return this.transactions.served ?? NO_REVISION;
  }

  get pending(): PendingConfirmation | undefined {
    return this.transactions.pending;
  }

  get health(): StoreHealth {
    const error = this.store.fault ?? this.arrears;
    return { healthy: error === undefined, error };
  }

  /** Serves the configuration file if it is new, else what is stored. It throws if neither can be served. */
  async start(seed?: Seed): Promise<void> {
    await this.enqueue(async () => {
      const head = await this.store.open();
      if (seed && isNewSeed(seed, head, this.store)) await this.startFromSeed(seed, head);
      // The unconfirmed commit may be what brought the daemon down, so it is not served again first.
      if (!this.transactions.served && isOverdue(head.pending)) await this.undo(head.pending).catch(() => {});
      if (!this.transactions.served) await this.startFromStore(head);
    });
    this.store.sharing?.watch(() => this.tend());
  }

  /** Commits the configuration file if it has changed since it was last applied. It throws the refusal. */
  reload(seed: Seed): Promise<'applied' | 'unchanged' | 'ignored'> {
    return this.enqueue(async () => {
      const { changed } = await this.transact(seeding(seed, this.store, 'reload'), seed);
      return changed ? 'applied' : this.store.takesSeed ? 'unchanged' : 'ignored';
    });
  }

  async commit(request: CommitRequest): Promise<Revision> {
    return (await this.enqueue(() => this.transact(editing(request)))).revision;
  }

  async confirm(decider: Decider): Promise<void> {
    const { revision } = await this.enqueue(() => this.transactions.run(confirming(decider)));
    const { user, address } = decider;
    this.log.info({ audit: 'confirm', user, address, revision: revision.number }, 'commit confirmed');
  }

  async cancel(decider: Decider): Promise<Revision> {
    return (await this.enqueue(() => this.transact(cancelling(decider, this.configOf)))).revision;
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
    this.transactions.listeners.push(listener);
  }

  onCommit(listener: (report: CommitReport) => void): void {
    this.audit.listeners.push(listener);
  }

  /** Lets the commit that is under way finish, and refuses those behind it. */
  async close(): Promise<void> {
    this.closed = true;
    // A start may be waiting for etcd.
    if (!this.transactions.served) this.store.close();
    await this.queue.run(() => clearTimeout(this.timer));
    this.store.close();
  }

  private enqueue<T>(task: () => Promise<T>): Promise<T> {
    return this.queue.run(() => {
      if (this.closed) throw new StoreUnavailableError('the daemon is stopping');
      return task().finally(() => this.schedule());
    });
  }

  private transact(transaction: Transaction, seed?: Seed): Promise<Outcome> {
    const explained = (error: unknown) => {
      // A crash may have come between storing and serving.
      if (!(error instanceof InputError || error instanceof StoreUnavailableError)) this.arrears ??= messageOf(error);
      throw seed?.explain?.(error) ?? error;
    };
    return this.audit.record(transaction, () => this.transactions.run(transaction).catch(explained));
  }

  private async startFromSeed(seed: Seed, { revision }: Head): Promise<void> {
    try {
      await this.transact(seeding(seed, this.store, 'start'), seed);
    } catch (error) {
      if (revision.number === 0) throw error;
      const fields = { revision: revision.number, cause: messageOf(error) };
      this.log.error(fields, 'the configuration file is NOT applied: the stored configuration is served instead');
    }
  }

  private async startFromStore(head: Head): Promise<void> {
    try {
      await this.transactions.restore(head);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const place = error instanceof DataError && error.path ? `${error.path}: ` : '';
      const message = `the stored revision ${head.revision.number} cannot be served: ${place}${error.message}`;
      throw new InputError(message, { cause: error });
    }
  }

  private async undo(due: PendingConfirmation): Promise<void> {
    await this.transact(undoing(due, this.configOf));
  }

  private schedule(): void {
    clearTimeout(this.timer);
    const untilDue = this.pending && Math.min(Date.parse(this.pending.deadline) - Date.now(), LONGEST_SLEEP_MS);
    const delay = this.arrears ? RETRY_MS : untilDue;
    if (delay !== undefined) this.timer = setTimeout(() => this.tend(), Math.max(delay, 0));
  }

  /** Undoes a commit whose time is up, and serves what other replicas have stored. */
  private tend(): void {
    const task = async () => {
      try {
        const head = await this.store.load();
        await (isOverdue(head.pending) ? this.undo(head.pending) : this.transactions.restore(head));
        this.arrears = undefined;
      } catch (error) {
        const cause = messageOf(error);
        if (cause !== this.health.error) this.log.error({ cause }, 'the configuration that is due cannot be served');
        this.arrears = cause;
      }
    };
    if (!this.closed) this.enqueue(task).catch(() => {});
  }
}
