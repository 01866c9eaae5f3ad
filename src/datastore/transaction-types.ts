// Builds each type of transaction: an edit, a confirmation, a cancellation and a timeout. Each type also decides
// what happens to a commit that awaits confirmation.
import { quote } from '../support/errors.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import type { CommitRequest, Actor, PendingConfirmation, Revision } from './datastore.js';
import type { Head } from './store.js';
import type { Transaction } from './transaction-runner.js';

export function awaitingConfirmationError({ user, deadline }: PendingConfirmation): DataError {
  return new DataError('in-use', `a commit by ${quote(user)} awaits its confirmation until ${deadline}`);
}

/** It is checked against the stored head in each attempt, so it also holds when another replica commits first. */
function requireRevision({ number }: Revision, expected: number | undefined): void {
  if (expected === undefined || expected === number) return;
  const message = `the current revision is ${number}, not the expected ${expected}`;
  throw new DataError('operation-failed', message, { appTag: 'unexpected-revision' });
}

/**
 * A client's edit. While a user's commit is unconfirmed, only that user may edit, and the further edits are confirmed
 * or undone together with it.
 */
export function editTransaction(request: CommitRequest): Transaction {
  const { user, confirmSeconds } = request;
  return {
    ...request,
    edit({ revision, pending }) {
      if (pending && pending.user !== user) throw awaitingConfirmationError(pending);
      requireRevision(revision, request.expectedRevision);
      return request.edit(revision);
    },
    metadata({ revision, pending }, changed) {
      if (confirmSeconds === undefined || !(changed || pending)) return {};
      const deadline = new Date(Date.now() + confirmSeconds * 1000).toISOString();
      // RFC 6241 §8.4.1: a follow-up commit resets the timer, and a timeout undoes the whole series.
      return { pending: { user, deadline, seconds: confirmSeconds, revertTo: pending?.revertTo ?? revision.number } };
    },
  };
}

type ConfigOf = (number: number) => Promise<Tree>;

/** Returns the unconfirmed commit. Throws if there is none, or if this user may not confirm or cancel it. */
function pendingFor({ user, mayOverride }: Actor, { pending }: Head): PendingConfirmation {
  if (!pending) throw new DataError('invalid-value', 'no commit awaits a confirmation');
  if (pending.user !== user && !mayOverride) throw awaitingConfirmationError(pending);
  return pending;
}

/** Makes the unconfirmed commit permanent. The configuration does not change. */
export function confirmTransaction(actor: Actor): Transaction {
  return {
    ...actor,
    origin: 'edit',
    edit(head) {
      pendingFor(actor, head);
      return head.revision.config;
    },
    metadata: () => ({ pending: undefined }),
  };
}

/** Undoes the unconfirmed commit at a user's request. */
export function cancelTransaction(actor: Actor, configOf: ConfigOf): Transaction {
  return {
    ...actor,
    origin: 'rollback',
    edit(head) {
      const { revertTo } = pendingFor(actor, head);
      requireRevision(head.revision, actor.expectedRevision);
      return configOf(revertTo);
    },
    metadata: () => ({ pending: undefined }),
  };
}

/** Undoes a commit whose deadline has passed, unless some replica has confirmed, extended or undone it meanwhile. */
export function timeoutTransaction(due: PendingConfirmation, configOf: ConfigOf): Transaction {
  const stillDue = ({ pending }: Head) => pending?.deadline === due.deadline;
  return {
    user: due.user,
    origin: 'confirm-timeout',
    edit: head => (stillDue(head) ? configOf(due.revertTo) : head.revision.config),
    metadata: head => (stillDue(head) ? { pending: undefined } : {}),
  };
}
