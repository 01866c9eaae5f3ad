// Builds each type of transaction: an edit, a confirmation, a cancellation and a timeout. Each type also decides
// what happens to a commit that awaits confirmation.
import { hash } from 'node:crypto';
import { quote } from '../support/errors.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import type { CommitRequest, Actor, PendingConfirmation, Revision } from './datastore.js';
import type { Head } from './store.js';
import type { Transaction } from './transaction-runner.js';

export function awaitingConfirmationError({ user, deadline, session, persistDigest }: PendingConfirmation): DataError {
  const owner = persistDigest ? ', by its persist-id' : session ? `, in NETCONF session ${session.id}` : '';
  return new DataError('in-use', `a commit by ${quote(user)} awaits its confirmation until ${deadline}${owner}`);
}

/** It is checked against the stored head in each attempt, so it also holds when another replica commits first. */
function requireRevision({ number }: Revision, expected: number | undefined): void {
  if (expected === undefined || expected === number) return;
  const message = `the current revision is ${number}, not the expected ${expected}`;
  throw new DataError('operation-failed', message, { appTag: 'unexpected-revision' });
}

/** A persist id is a credential, so only its hash is stored. */
const digestOf = (persistId: string) => hash('sha256', persistId, 'hex');

/** RFC 6241 §8.4.5.1: a persist id that is not that of the unconfirmed commit is an invalid value. */
function requirePersistId(pending: PendingConfirmation | undefined, persistId: string): void {
  if (pending?.persistDigest === digestOf(persistId)) return;
  throw new DataError('invalid-value', 'no commit with this persist-id awaits a confirmation');
}

/** Throws unless there is no unconfirmed commit, or the request comes from its owner. */
function requireOwner(pending: PendingConfirmation | undefined, request: CommitRequest): void {
  const { user, session, persistId, confirms } = request;
  if (persistId !== undefined) return requirePersistId(pending, persistId);
  if (!pending) return;
  const isOwner = pending.user === user && pending.session?.token === session?.token;
  if (!isOwner || (confirms && pending.persistDigest)) throw awaitingConfirmationError(pending);
}

/**
 * A client's edit. While a commit is unconfirmed, only its owner may edit, and the further edits are confirmed or
 * undone together with it.
 */
export function editTransaction(request: CommitRequest): Transaction {
  const { user, session, confirmSeconds, confirms, persist } = request;
  return {
    ...request,
    edit({ revision, pending }) {
      if (!request.validateOnly) requireOwner(pending, request);
      requireRevision(revision, request.expectedRevision);
      return request.edit(revision);
    },
    metadata({ revision, pending }, changed) {
      if (confirmSeconds === undefined) return confirms ? { pending: undefined } : {};
      // A NETCONF client goes on to confirm or cancel its commit even if that has changed nothing.
      if (!(changed || pending || confirms)) return {};
      const deadline = new Date(Date.now() + confirmSeconds * 1000).toISOString();
      // RFC 6241 §8.4.1: a follow-up commit resets the timer, and a timeout undoes the whole series.
      const revertTo = pending?.revertTo ?? revision.number;
      const owner = { ...(session && { session }), ...(persist !== undefined && { persistDigest: digestOf(persist) }) };
      return { pending: { user, deadline, seconds: confirmSeconds, revertTo, ...owner } };
    },
  };
}

type ConfigOf = (number: number) => Promise<Tree>;

/** Returns the unconfirmed commit. Throws if there is none, or if this user may not confirm or cancel it. */
function pendingFor({ user, session, persistId, mayOverride }: Actor, { pending }: Head): PendingConfirmation {
  if (!pending) throw new DataError('invalid-value', 'no commit awaits a confirmation');
  const isOwner = pending.session
    ? pending.session.token === session?.token && !pending.persistDigest
    : pending.user === user;
  if (persistId !== undefined) requirePersistId(pending, persistId);
  else if (!isOwner && !mayOverride) throw awaitingConfirmationError(pending);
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
