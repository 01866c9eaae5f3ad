// Tells what each transaction has done to the confirmed commit of a session, for the notification of RFC 6470.
import type { ConfirmationEvent, PendingConfirmation, SessionRef } from './datastore.js';
import type { Transaction } from './transaction-runner.js';

export class ConfirmationEvents {
  readonly listeners: ((event: ConfirmationEvent) => void)[] = [];
  private abandonedBy: SessionRef | undefined;

  /** The commit of a session that has ended is undone like an overdue one, but RFC 6470 calls that a cancellation. */
  noteAbandoned(session: SessionRef): void {
    this.abandonedBy = session;
  }

  report(transaction: Transaction, before?: PendingConfirmation, after?: PendingConfirmation): void {
    const owner = (after ?? before)?.session;
    if (!owner || before?.deadline === after?.deadline) return;
    const { user, address, origin } = transaction;
    let { session } = transaction;
    let step: ConfirmationEvent['step'] = 'cancel';
    if (after) step = before ? 'extend' : 'start';
    else if (origin === 'edit') step = 'complete';
    else if (origin === 'confirm-timeout' && owner.token === this.abandonedBy?.token) session = owner;
    else if (origin === 'confirm-timeout') step = 'timeout';
    for (const listener of this.listeners) listener({ step, user, address, session, seconds: after?.seconds });
  }
}
