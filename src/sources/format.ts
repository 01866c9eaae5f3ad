import { Skipped, byKind, type Dataset } from '../model/dataset.js';
import { InputError } from '../support/errors.js';
import type { Input } from './formats/input.js';
import type { Reading } from './transport.js';

export interface ReadOptions {
  /** What messages call the input: a path, a URL without credentials, "inline content". Its extension hints at the format. */
  name: string;
  /** By extension and content when absent. */
  format?: string;
  skipInvalid: boolean;
  /** Chooses among the networks of an RFC 8345 document, or the graphs of a GraphML file. */
  network?: string;
  /** After decompression. */
  maxBytes?: number;
  /** The encoding that a server has named. It counts for text that is not Unicode. */
  charset?: string;
}

export interface Format {
  /** Without the dot. */
  extensions: string[];
  /** The content is not text, so it cannot be written in the configuration. */
  binary?: boolean;
  /** Its bad records are always skipped. */
  tolerant?: boolean;
  /** Whether the content is of this format, for input that names none. */
  recognises(input: Input): boolean;
  /** Reports each bad record to `records`, and throws an InputError for a fault that spoils the whole input. */
  read(input: Input, records: Records): Dataset | Dataset[] | Promise<Dataset | Dataset[]>;
}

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

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

/** A finite number with a decimal point, or NaN. Unlike Number(), it takes neither "" nor "0x10". */
export function parseDecimal(text: string): number {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}
