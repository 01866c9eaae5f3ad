import { Skipped, byKind, type Dataset } from '../../model/dataset.js';
import { InputError } from '../../support/errors.js';
import type { ReadOptions } from '../format.js';
import type { Reading } from '../transport.js';

/** A line number, or words such as "at /network-map/p1". */
export type Place = number | string;

/** The account of one reading: it names places in the input, and decides what a bad record does. */
export class Records {
  constructor(
    readonly options: ReadOptions,
    readonly skipped = new Skipped(),
  ) {}

  /** The same account, for a format whose bad records are always skipped. */
  tolerant(): Records {
    return new Records({ ...this.options, skipInvalid: true }, this.skipped);
  }

  private describe(place?: Place): string {
    if (place === undefined) return this.options.name;
    return `${this.options.name} ${typeof place === 'number' ? `line ${place}` : place}`;
  }

  fault(cause: string, place?: Place): InputError {
    return new InputError(`${this.describe(place)}: ${cause}`);
  }

  /** A bad record: it fails the source, unless such records are skipped. */
  reject(cause: string, place: Place): void {
    if (!this.options.skipInvalid) throw this.fault(cause, place);
    this.skipped.add(`${this.describe(place)}: ${cause}`);
  }

  /** Reads one record. An InputError from `read` is the cause for which it is bad. */
  attempt<T>(place: Place | (() => Place), read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.reject(error.message, typeof place === 'function' ? place() : place);
      return undefined;
    }
  }

  reading(format: string, datasets: Dataset | Dataset[]): Reading {
    return { datasets: byKind(...[datasets].flat()), format, skipped: this.skipped.summary() };
  }
}

/** The place of a value in a JSON document. */
export function jsonPlace(...path: (string | number)[]): string {
  return `at /${path.join('/')}`;
}
