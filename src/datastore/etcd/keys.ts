// The layout of altod's data in etcd: the keys, and the JSON values under them. It is a stored format.
import type { PendingConfirmation, RevisionInfo } from '../datastore.js';
import { padNumber } from '../store.js';

/** The value of the "head" key, which names the current revision. */
export interface HeadValue {
  format: number;
  number: number;
  nextNumber: number;
  pending?: PendingConfirmation;
  seedDigest?: string;
}

/** The value of a key under "revisions". The configuration itself is stored in chunks under "writes". */
export interface RevisionValue extends RevisionInfo {
  /** The ID of the write that stored the configuration, and the number of chunks that it took. */
  write: string;
  chunks: number;
}

export interface KeyRange {
  key: Buffer;
  range_end: Buffer;
}

/** Builds the keys of one deployment, which all start with its prefix. */
export class Keys {
  readonly head: Buffer;
  readonly revisions: KeyRange;
  /** One key for each replica that holds the write lock or waits for it. */
  readonly lockWaiters: KeyRange;
  /** One leased key for each replica that is alive. */
  readonly replicas: KeyRange;
  private readonly prefix: string;

  constructor(prefix: string) {
    this.prefix = prefix.endsWith('/') ? prefix : `${prefix}/`;
    this.head = this.key('head');
    this.revisions = this.below('revisions');
    this.lockWaiters = this.below('turns');
    this.replicas = this.below('replicas');
  }

  revision(number: number): Buffer {
    return this.key(`revisions/${padNumber(number)}`);
  }

  /** The key includes the write's ID, so replicas that race for one revision number do not overwrite each other. */
  chunk(number: number, write: string, index: number): Buffer {
    return this.key(`writes/${padNumber(number)}/${write}/${index}`);
  }

  /** This key exists if, and only if, the write became the head. */
  receipt(number: number, write: string): Buffer {
    return this.key(`writes/${padNumber(number)}/${write}/done`);
  }

  ofWrite(number: number, write: string): KeyRange {
    return this.below(`writes/${padNumber(number)}/${write}`);
  }

  /** The ranges that hold the revisions from `first` up to, but not including, `end`. */
  ofRevisions(first: number, end: number): KeyRange[] {
    return (first < end ? ['revisions', 'writes'] : []).map(folder => ({
      key: this.key(`${folder}/${padNumber(first)}`),
      range_end: this.key(`${folder}/${padNumber(end)}`),
    }));
  }

  lockWaiter(lease: string): Buffer {
    return this.key(`turns/${lease}`);
  }

  replica(id: string): Buffer {
    return this.key(`replicas/${id}`);
  }

  private key(name: string): Buffer {
    return Buffer.from(this.prefix + name);
  }

  private below(folder: string): KeyRange {
    // "0" is the character after "/".
    return { key: this.key(`${folder}/`), range_end: this.key(`${folder}0`) };
  }
}
