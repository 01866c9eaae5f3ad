// What altod keeps in etcd, and under which keys.
import type { PendingConfirmation, RevisionInfo } from '../datastore.js';
import { sortable } from '../store.js';

export interface HeadValue {
  format: number;
  number: number;
  nextNumber: number;
  pending?: PendingConfirmation;
  seedDigest?: string;
}

export interface RevisionValue extends RevisionInfo {
  /** The write that stored its configuration, and in how many pieces. */
  write: string;
  chunks: number;
}

export interface KeyRange {
  key: Buffer;
  range_end: Buffer;
}

export class Keys {
  readonly head: Buffer;
  readonly revisions: KeyRange;
  readonly turns: KeyRange;
  private readonly prefix: string;

  constructor(prefix: string) {
    this.prefix = prefix.endsWith('/') ? prefix : `${prefix}/`;
    this.head = this.key('head');
    this.revisions = this.below('revisions');
    this.turns = this.below('turns');
  }

  revision(number: number): Buffer {
    return this.key(`revisions/${sortable(number)}`);
  }

  /** Replicas that race for one number write their chunks side by side. */
  chunk(number: number, write: string, index: number): Buffer {
    return this.key(`writes/${sortable(number)}/${write}/${index}`);
  }

  /** It exists if, and only if, the write became the head. */
  receipt(number: number, write: string): Buffer {
    return this.key(`writes/${sortable(number)}/${write}/done`);
  }

  ofWrite(number: number, write: string): KeyRange {
    return this.below(`writes/${sortable(number)}/${write}`);
  }

  /** All that belongs to the revisions from the first number up to, but without, the second. */
  ofRevisions(first: number, end: number): KeyRange[] {
    return (first < end ? ['revisions', 'writes'] : []).map(folder => ({
      key: this.key(`${folder}/${sortable(first)}`),
      range_end: this.key(`${folder}/${sortable(end)}`),
    }));
  }

  turn(lease: string): Buffer {
    return this.key(`turns/${lease}`);
  }

  private key(name: string): Buffer {
    return Buffer.from(this.prefix + name);
  }

  private below(folder: string): KeyRange {
    // "0" is the character after "/".
    return { key: this.key(`${folder}/`), range_end: this.key(`${folder}0`) };
  }
}
