// The interface of the datastore: the running configuration, its revisions, and how to commit a change.
import type { Tree } from '../yang/tree.js';

/** One node that a revision created, replaced or deleted. */
export interface ConfigChange {
  operation: 'create' | 'replace' | 'delete';
  /** The node's path, as an instance identifier (RFC 7951 §6.11). */
  target: string;
}

/** Who changed what, and when. It holds no configured values, so it cannot leak a secret. */
export interface RevisionInfo {
  /** Revisions are numbered from 1. Number 0 is the empty configuration before the first commit. */
  number: number;
  /** The time of the commit, in the format of RFC 3339. */
  time: string;
  user: string;
  origin: 'edit' | 'file' | 'rollback' | 'confirm-timeout';
  /** Why the change was made, in its author's words. The first release ignores it, so the stored format is the same. */
  comment?: string;
  /** The topmost nodes that differ from the revision before. */
  changes: ConfigChange[];
}

export interface Revision extends RevisionInfo {
  config: Tree;
}

/** A session that outlasts one request, as in NETCONF. */
export interface SessionRef {
  /** The number that users see. */
  id: number;
  /** Unlike the number, this is never used again, by another replica or after a restart. */
  token: string;
}

export interface CommitRequest {
  user: string;
  origin: RevisionInfo['origin'];
  /** The client's address, for the audit line and the notification. */
  address?: string;
  session?: SessionRef;
  comment?: string;
  /** Refuse the commit unless this is the number of the newest stored revision. */
  expectedRevision?: number;
  /**
   * Returns the candidate configuration, or throws. It runs inside the commit queue, and runs again if another replica
   * commits first.
   */
  edit(current: Revision): Tree | Promise<Tree>;
  /**
   * Checks access to the validated candidate, and throws to refuse it. It is called before anything is prepared, even
   * if nothing changed.
   */
  authorize?(current: Revision, candidate: Tree): void;
  dryRun?: boolean;
  /** With dryRun: ask only whether the data is valid, so that neither a lock nor an unconfirmed commit is in the way. */
  validateOnly?: boolean;
  /** Called in a dry run that would change something, before what was prepared is aborted. */
  onDryRun?(prepared: Pick<Prepared, 'preview'>, candidate: Tree): Promise<void>;
  /** Undo the commit after so many seconds unless it is confirmed. */
  confirmSeconds?: number;
  /** Set for NETCONF's commit, which confirms an earlier one unless it has confirmSeconds itself (RFC 6241 §8.4.1). */
  confirms?: boolean;
  /** With confirmSeconds: the commit outlives its session, and belongs to whoever gives this text as persistId. */
  persist?: string;
  persistId?: string;
  /** Returns the message of a refusal without the secrets that it may quote. */
  causeForLog?(error: unknown): string;
}

/** A confirmed commit (RFC 6241 §8.4) that has not been confirmed yet. */
export interface PendingConfirmation {
  user: string;
  /** When the commit will be undone, in the format of RFC 3339. */
  deadline: string;
  /** The length of the timeout. A commit that an earlier release stored has none. */
  seconds?: number;
  /** The revision that is restored if no confirmation arrives. */
  revertTo: number;
  /** The session that owns the commit. Without one, it belongs to its user. */
  session?: SessionRef;
  /** The hash of the persist id, if the commit has one. */
  persistDigest?: string;
}

/** A step in the life of a session's confirmed commit, by the names of RFC 6470. */
export interface ConfirmationEvent extends Pick<CommitRequest, 'user' | 'address' | 'session'> {
  step: 'start' | 'extend' | 'complete' | 'cancel' | 'timeout';
  seconds?: number;
}

/** The lock on a whole datastore (RFC 6241 §7.5). */
export interface LockState {
  sessionId: number;
  /** When it was granted, in the format of RFC 3339. */
  time: string;
}

/** The user who confirms or cancels a commit. */
export interface Actor extends Pick<
  CommitRequest,
  'user' | 'address' | 'session' | 'persistId' | 'comment' | 'expectedRevision'
> {
  /** Whether this user may also confirm or cancel another user's commit. */
  mayOverride?: boolean;
}

/** The edit may be valid, but it cannot be stored right now: etcd is unreachable, or the disk is full. */
export class StoreUnavailableError extends Error {
  override name = 'StoreUnavailableError';
}

/** A refused edit throws a DataError. Its tag is "in-use" during another's lock or unconfirmed commit. */
export interface Datastore {
  /** The revision that is being served. */
  readonly current: Revision;
  readonly pending: PendingConfirmation | undefined;
  /** Resolves, once the commit is durable and served, with the revision that is then current. */
  commit(request: CommitRequest): Promise<Revision>;
  confirm(actor: Actor): Promise<void>;
  /** Undoes the unconfirmed commit now. */
  cancel(actor: Actor): Promise<Revision>;
  readonly lockState: LockState | undefined;
  /** Keeps out every change but those of this session. It is refused where other replicas could not be kept out. */
  lock(session: SessionRef): Promise<void>;
  unlock(session: SessionRef): Promise<void>;
  /** Frees the lock of a session that has ended, and undoes its unconfirmed commit unless that has a persist id. */
  release(session: SessionRef): Promise<void>;
  onConfirmation(listener: (event: ConfirmationEvent) => void): void;
  /** The revisions that are kept, the oldest first. */
  history(): readonly RevisionInfo[];
  /** Reads a past revision. Throws a DataError if it is no longer kept. */
  revision(number: number): Promise<Revision>;
  /** Adds a listener that is called once a new revision is served, including one that another replica committed. */
  onRevision(listener: (revision: Revision, previous: Revision, address?: string, sessionId?: number) => void): void;
}

/**
 * Why a configuration is prepared:
 * - "commit": it is new, and must pass every check.
 * - "follow": another replica has accepted it. It is refused if this one cannot build it, and the service stays.
 * - "restore": it was accepted earlier and has no alternative, so a local file that has gone bad does not refuse it.
 */
export type PreparePurpose = 'commit' | 'follow' | 'restore';

/**
 * The steps that turn a configuration into a running service. Only validate and prepare may refuse; a throw from apply
 * or abort is a bug.
 */
export interface Pipeline {
  /** Returns the canonical form of the candidate, with its passwords hashed. */
  validate(candidate: Tree, previous: Tree): Promise<Tree>;
  /** Does all the work that can fail, without changing what is served. */
  prepare(config: Tree, purpose: PreparePurpose): Promise<Prepared>;
}

/** A configuration that is ready to be served. The caller must call exactly one of the two methods. */
export interface Prepared {
  /** `revision` is the number of the revision that brings the change. A start, which only resumes one, gives none. */
  apply(revision?: number): Promise<void>;
  abort(): Promise<void>;
  /** What a dry run reports beside the changes, for a user with these rights. */
  preview?(rights: ReadRights): Promise<Tree>;
}

/** What NACM lets one user read. Each path is an instance identifier. */
export interface ReadRights {
  mayRead(path: string): boolean;
  /** Whether the user may read that node and all the configuration below it. Secrets are not considered. */
  mayReadAll(path: string): boolean;
  /** Like mayReadAll, for whatever any revision may have below that node. */
  mayReadAnything(path: string): boolean;
}
