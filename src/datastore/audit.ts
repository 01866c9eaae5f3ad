// Writes the audit log line of each transaction, and reports its outcome for the metrics.
import { messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { DataError } from '../yang/error.js';
import { StoreUnavailableError, type RevisionInfo } from './datastore.js';
import type { TransactionResult, Transaction } from './transaction-runner.js';

const LOGGED_CHANGES = 20;

export interface CommitReport {
  /** "refused" means that the edit was invalid, and "failed" that the store could not save it. */
  outcome: 'applied' | 'unchanged' | 'refused' | 'failed';
  origin: RevisionInfo['origin'];
  /** How long the transaction ran, not counting its wait in the queue. */
  seconds: number;
}

/** Logs transactions, and notifies its listeners of how each one ended. */
export class Audit {
  readonly listeners: ((report: CommitReport) => void)[] = [];

  constructor(private readonly log: Log) {}

  /** Runs a transaction and records the outcome. A dry run is logged only if it is refused, and is never counted. */
  async record(transaction: Transaction, run: () => Promise<TransactionResult>): Promise<TransactionResult> {
    const { user, address, origin, dryRun } = transaction;
    const started = performance.now();
    const report = (outcome: CommitReport['outcome']) => {
      const seconds = (performance.now() - started) / 1000;
      if (!dryRun) for (const listener of this.listeners) listener({ outcome, origin, seconds });
    };
    let outcome: TransactionResult;
    try {
      outcome = await run();
    } catch (error) {
      const { tag, path } = error instanceof DataError ? error : ({} as Partial<DataError>);
      const cause = transaction.causeForLog?.(error) ?? messageOf(error);
      const fields = { audit: 'refusal', user, address, origin, dryRun, tag, path, cause };
      const failed = error instanceof StoreUnavailableError;
      if (!failed && (origin === 'edit' || origin === 'rollback')) this.log.warn(fields, 'commit refused');
      else this.log.error(fields, 'commit refused');
      report(failed ? 'failed' : 'refused');
      throw error;
    }
    if (outcome.changed && !dryRun) {
      const { number, comment, changes } = outcome.revision;
      const listed = { comment, changes: changes.slice(0, LOGGED_CHANGES), changeCount: changes.length };
      this.log.info({ audit: 'commit', user, address, origin, revision: number, ...listed }, 'commit applied');
    }
    report(outcome.changed ? 'applied' : 'unchanged');
    return outcome;
  }
}
