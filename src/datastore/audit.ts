// What the log and the metrics learn of each transaction.
import { messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { DataError } from '../yang/error.js';
import { StoreUnavailableError, type RevisionInfo } from './datastore.js';
import type { Outcome, Transaction } from './transactions.js';

const LOGGED_CHANGES = 20;

export interface CommitReport {
  /** "refused" is the fault of the edit, "failed" that of the store. */
  outcome: 'applied' | 'unchanged' | 'refused' | 'failed';
  origin: RevisionInfo['origin'];
  /** Without the wait in the queue. */
  seconds: number;
}

export class Audit {
  readonly listeners: ((report: CommitReport) => void)[] = [];

  constructor(private readonly log: Log) {}

  /** A dry run leaves a line only when it is refused, and counts for nothing. */
  async record(transaction: Transaction, run: () => Promise<Outcome>): Promise<Outcome> {
    const { user, address, origin, dryRun } = transaction;
    const started = performance.now();
    const report = (outcome: CommitReport['outcome']) => {
      const seconds = (performance.now() - started) / 1000;
      if (!dryRun) for (const listener of this.listeners) listener({ outcome, origin, seconds });
    };
    let outcome: Outcome;
    try {
      outcome = await run();
    } catch (error) {
      const { tag, path } = error instanceof DataError ? error : ({} as Partial<DataError>);
      const fields = { audit: 'refusal', user, address, origin, dryRun, tag, path };
      const failed = error instanceof StoreUnavailableError;
      // A client gets the cause itself, and it may quote a secret that was typed in the wrong place.
      if (!failed && (origin === 'edit' || origin === 'rollback')) this.log.warn(fields, 'commit refused');
      else this.log.error({ ...fields, cause: messageOf(error) }, 'commit refused');
      report(failed ? 'failed' : 'refused');
      throw error;
    }
    if (outcome.changed && !dryRun) {
      const { number, changes } = outcome.revision;
      const listed = { changes: changes.slice(0, LOGGED_CHANGES), changeCount: changes.length };
      this.log.info({ audit: 'commit', user, address, origin, revision: number, ...listed }, 'commit applied');
    }
    report(outcome.changed ? 'applied' : 'unchanged');
    return outcome;
  }
}
