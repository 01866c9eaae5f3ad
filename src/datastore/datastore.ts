// The running configuration and its revisions, as the rest of the daemon sees them.
import type { Tree } from '../yang/tree.js';

export interface Change {
  operation: 'create' | 'replace' | 'delete';
  /** An instance identifier. */
  target: string;
}

/** Who changed what, and when. It holds no values, so no secrets. */
export interface RevisionInfo {
  /** From 1. Number 0 is the empty configuration before the first commit. */
  number: number;
  /** RFC 3339 */
  time: string;
  user: string;
  origin: 'edit' | 'file' | 'rollback' | 'confirm-timeout';
  /** The topmost nodes that differ from the revision before. */
  changes: Change[];
}

export interface Revision extends RevisionInfo {
  config: Tree;
}

export interface CommitRequest {
  user: string;
  origin: RevisionInfo['origin'];
  /** The client's address, for the audit line and the notification. */
  address?: string;
  /** Gives the candidate, or throws. It runs in the commit queue, and again if another replica commits first. */
  edit(current: Revision): Tree | Promise<Tree>;
  /** Sees the validated candidate before anything is prepared, even if nothing changed. It throws to refuse. */
  authorize?(current: Revision, candidate: Tree): void;
  dryRun?: boolean;
  /** Undo the commit after so many seconds unless it is confirmed. */
  confirmSeconds?: number;
}

export interface PendingConfirmation {
  user: string;
  /** RFC 3339 */
  deadline: string;
  /** The revision whose content comes back. */
  revertTo: number;
}

/** Who confirms or cancels a commit. */
export interface Decider extends Pick<CommitRequest, 'user' | 'address'> {
  /** Whether that may be another user's. */
  overrules?: boolean;
}

/** The configuration cannot be changed right now, through no fault of the edit: etcd is away, or the disk is full. */
export class StoreUnavailableError extends Error {
  override name = 'StoreUnavailableError';
}

/** Refusals are DataErrors; "in-use" while another user's commit awaits its confirmation. */
export interface Datastore {
  /** What is being served. */
  readonly current: Revision;
  readonly pending: PendingConfirmation | undefined;
  /** Resolves, once the commit is durable and served, with the revision that is then current. */
  commit(request: CommitRequest): Promise<Revision>;
  confirm(decider: Decider): Promise<void>;
  /** Undoes the unconfirmed commit now. */
  cancel(decider: Decider): Promise<Revision>;
  /** The revisions that are kept, the oldest first. */
  history(): readonly RevisionInfo[];
  /** Throws a DataError for one that is not kept. */
  revision(number: number): Promise<Revision>;
  /** Hears of each new revision once it is served, those of other replicas too. */
  onRevision(listener: (revision: Revision, previous: Revision, address?: string) => void): void;
}

/** Only validate and prepare may refuse. A throw from apply or abort is a bug. */
export interface Pipeline {
  /** Gives the canonical form of the candidate, with its passwords hashed. */
  validate(candidate: Tree, previous: Tree): Promise<Tree>;
  /**
   * Does everything that can fail, and changes nothing that is served. For "restore" the configuration was accepted
   * earlier or by another replica, so a local file that has gone bad since does not refuse it.
   */
  prepare(config: Tree, purpose: 'commit' | 'restore'): Promise<Prepared>;
}

/** Exactly one of the two is called. */
export interface Prepared {
  apply(): Promise<void>;
  abort(): Promise<void>;
}
