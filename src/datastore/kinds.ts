// The kinds of transaction, and what each means for a commit that awaits its confirmation.
import { quote } from '../support/errors.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import type { CommitRequest, Decider, PendingConfirmation } from './datastore.js';
import type { Head, Store } from './store.js';
import type { Transaction } from './transactions.js';

/** The configuration file. */
export interface Seed {
  /** Differs when the content does. */
  digest: string;
  read(): Promise<Tree>;
  /** Turns a refusal into the error that people see, with the file and the line. */
  explain?(error: unknown): unknown;
}

/** Who is named for the revisions that the configuration file makes. */
const FILE_USER = 'system';

function awaited({ user, deadline }: PendingConfirmation): DataError {
  return new DataError('in-use', `a commit by ${quote(user)} awaits its confirmation until ${deadline}`);
}

export function isOverdue(pending: PendingConfirmation | undefined): pending is PendingConfirmation {
  return pending !== undefined && Date.parse(pending.deadline) <= Date.now();
}

/** Further edits by the user whose commit is unconfirmed are undone or confirmed with it. */
export function editing(request: CommitRequest): Transaction {
  const { user, confirmSeconds } = request;
  return {
    ...request,
    edit({ revision, pending }) {
      if (pending && pending.user !== user) throw awaited(pending);
      return request.edit(revision);
    },
    marks({ revision, pending }, changed) {
      if (confirmSeconds === undefined || !(changed || pending)) return {};
      const deadline = new Date(Date.now() + confirmSeconds * 1000).toISOString();
      // RFC 6241 §8.4.1: a follow-up resets the timer, and the undo goes back to before the first of the series.
      return { pending: { user, deadline, revertTo: pending?.revertTo ?? revision.number } };
    },
  };
}

type ConfigOf = (number: number) => Promise<Tree>;

function pendingFor({ user, overrules }: Decider, { pending }: Head): PendingConfirmation {
  if (!pending) throw new DataError('invalid-value', 'no commit awaits a confirmation');
  if (pending.user !== user && !overrules) throw awaited(pending);
  return pending;
}

export function confirming(decider: Decider): Transaction {
  return {
    ...decider,
    origin: 'edit',
    edit(head) {
      pendingFor(decider, head);
      return head.revision.config;
    },
    marks: () => ({ pending: undefined }),
  };
}

export function cancelling(decider: Decider, configOf: ConfigOf): Transaction {
  return {
    ...decider,
    origin: 'rollback',
    edit: head => configOf(pendingFor(decider, head).revertTo),
    marks: () => ({ pending: undefined }),
  };
}

/** It does nothing if the commit has been confirmed, prolonged or undone meanwhile, on any replica. */
export function undoing(due: PendingConfirmation, configOf: ConfigOf): Transaction {
  const stillDue = ({ pending }: Head) => pending?.deadline === due.deadline;
  return {
    user: due.user,
    origin: 'confirm-timeout',
    edit: head => (stillDue(head) ? configOf(due.revertTo) : head.revision.config),
    marks: head => (stillDue(head) ? { pending: undefined } : {}),
  };
}

export function isNewSeed(seed: Seed, head: Head, store: Store): boolean {
  return store.takesSeed && seed.digest !== head.seedDigest;
}

/** At start the file supersedes an unconfirmed commit: that may be the very way in which an operator gets back in. */
export function seeding(seed: Seed, store: Store, moment: 'start' | 'reload'): Transaction {
  return {
    user: FILE_USER,
    origin: 'file',
    edit(head) {
      if (!isNewSeed(seed, head, store)) return head.revision.config;
      if (head.pending && moment === 'reload') throw awaited(head.pending);
      return seed.read();
    },
    marks: head => (isNewSeed(seed, head, store) ? { seedDigest: seed.digest, pending: undefined } : {}),
  };
}
