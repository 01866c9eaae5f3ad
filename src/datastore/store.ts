// The interface that the file store and the etcd store implement, and the rules that they share.
import { InputError } from '../support/errors.js';
import type { PendingConfirmation, Revision, RevisionInfo } from './datastore.js';

/** The version of the stored format, in files and in etcd. */
export const FORMAT = 1;
export const KEPT_REVISIONS = 100;

/** The empty configuration before the first commit. */
export const NO_REVISION: Revision = {
  number: 0,
  time: new Date(0).toISOString(),
  user: '',
  origin: 'file',
  changes: [],
  config: {},
};

/** The newest revision, and what is stored atomically with it. */
export interface Head {
  revision: Revision;
  pending?: PendingConfirmation;
  /** The digest of the configuration file when it was last applied. This name is part of the stored format. */
  seedDigest?: string;
  /** More about that file. The first release does not write this, and etcd, which is seeded only once, needs none. */
  seed?: {
    /** The digest of its data, without layout and comments. */
    dataDigest: string;
    /** The revision that held this data, if that is known. */
    revision?: number;
  };
}

/**
 * Persists revisions. Callers make one call at a time, except that read() may overlap the others. A failure is a
 * StoreUnavailableError.
 */
export interface Store {
  /** Returns the head to start from. Unlike load(), it may fall back to a local copy. */
  open(): Promise<Head>;
  load(): Promise<Head>;
  /**
   * Replaces the head that was last loaded. Returns false, and stores nothing, if another replica replaced it first.
   */
  save(head: Head): Promise<boolean>;
  /** The next revision's number. It is higher than any used so far, including those of damaged revisions. */
  readonly nextNumber: number;
  /** Whether the configuration file may replace the head that was last loaded. */
  readonly acceptsStartupConfig: boolean;
  /** Why edits are failing, if they are. */
  readonly lastError: string | undefined;
  history(): readonly RevisionInfo[];
  read(number: number): Promise<Revision | undefined>;
  /** For a head without `seed`: the revision that held the file's data when it was last applied, if it is still kept. */
  findSeededRevision?(): Promise<number | undefined>;
  /** Present only if other replicas write to the same store. */
  readonly replication?: Replication;
  close(): void;
}

export interface Replication {
  /** Calls the listener whenever the head may have changed. */
  watch(listener: () => void): void;
  /** Repeats `attempt` until it returns a result. It returns undefined when another replica saved first. */
  contend<T>(attempt: () => Promise<T | undefined>): Promise<T>;
  /** Records on this replica's disk that it serves this head. A failure is only logged. */
  recordServed(head: Head): Promise<void>;
  /** The head that was last recorded, which may be from before a restart. */
  lastServed(): Head | undefined;
}

/** Stored data is damaged: it does not match its checksum, or a part is missing. */
export class CorruptDataError extends Error {
  override name = 'CorruptDataError';
}

/** The data was written by a newer altod, in a format that this one cannot read. */
export class NewerFormatError extends InputError {
  override name = 'NewerFormatError';
}

export function refuseNewerFormat(format: unknown, place: string): void {
  if (typeof format !== 'number' || format <= FORMAT) return;
  throw new NewerFormatError(
    `${place} has format ${format}, and this altod reads up to format ${FORMAT}: run the newer altod that wrote it`,
  );
}

export function oldestKept({ revision }: Head): number {
  return Math.max(1, revision.number - KEPT_REVISIONS + 1);
}

/** The newest revisions are kept, and so is the one that an unconfirmed commit would restore, however old. */
export function isKept(number: number, head: Head): boolean {
  return number >= oldestKept(head) || number === head.pending?.revertTo;
}

/** Compares the times too, because numbers are reused after a cluster is restored from a backup. */
export function isSameRevision(one: RevisionInfo, other: RevisionInfo | undefined): boolean {
  return one.number === other?.number && one.time === other.time;
}

/** Copies a revision's metadata, without its configuration. */
export function infoOf({ number, time, user, origin, comment, changes }: RevisionInfo): RevisionInfo {
  return { number, time, user, origin, ...(comment && { comment }), changes };
}

/** Pads a revision number with zeros, so that file names and keys sort in numeric order. */
export function padNumber(number: number): string {
  return String(number).padStart(10, '0');
}
