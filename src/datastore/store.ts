// Where revisions are kept: in files, or in etcd.
import { InputError } from '../support/errors.js';
import type { PendingConfirmation, Revision, RevisionInfo } from './datastore.js';

export const FORMAT = 1;
export const KEPT_REVISIONS = 100;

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
  /** Of the configuration file when it was last applied. */
  seedDigest?: string;
}

/** Calls come one at a time, except that read may overlap the others. They fail with a StoreUnavailableError. */
export interface Store {
  /** The head to start from. Unlike load, it may be a local copy. */
  open(): Promise<Head>;
  load(): Promise<Head>;
  /** Replaces the head that was last loaded. False, with nothing stored, if another replica has replaced it since. */
  save(head: Head): Promise<boolean>;
  /** Above every number given out so far, those of damaged revisions included. */
  readonly nextNumber: number;
  /** Whether the configuration file may replace the head that was last loaded. */
  readonly takesSeed: boolean;
  /** Why edits are failing, if they are. */
  readonly fault: string | undefined;
  history(): readonly RevisionInfo[];
  read(number: number): Promise<Revision | undefined>;
  /** Only for a store with several writers. */
  readonly sharing?: Sharing;
  close(): void;
}

export interface Sharing {
  /** Hears that the head may have changed. */
  watch(listener: () => void): void;
  /** Runs the attempt until it gives a result, which it does not when another replica saved first. */
  contend<T>(attempt: () => Promise<T | undefined>): Promise<T>;
}

/** Stored bytes are not what was written. */
export class DamageError extends Error {
  override name = 'DamageError';
}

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

/** The revision that an unconfirmed commit goes back to outlives the bound. */
export function isKept(number: number, head: Head): boolean {
  return number >= oldestKept(head) || number === head.pending?.revertTo;
}

/** A number alone can come twice, when a cluster is restored from a backup. */
export function isSameRevision(one: RevisionInfo, other: RevisionInfo | undefined): boolean {
  return one.number === other?.number && one.time === other.time;
}

export function infoOf({ number, time, user, origin, changes }: RevisionInfo): RevisionInfo {
  return { number, time, user, origin, changes };
}

/** Names that sort like their numbers. */
export function sortable(number: number): string {
  return String(number).padStart(10, '0');
}
