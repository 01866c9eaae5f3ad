// The interface of a format, which turns bytes into datasets, and the helpers that all formats share. A new format is
// one file, one line in formats/index.ts and one YANG enum.
import { Skipped, byKind, type Dataset } from '../model/dataset.js';
import { InputError } from '../support/errors.js';
import { HeapError, HeapGuard } from '../support/heap.js';
import type { Input } from './formats/input.js';
import type { Table } from './formats/table/table.js';
import type { ParamsOf, Reading } from './transport.js';

/** The container "table" of a source, with its defaults. */
export type TableMapping = NonNullable<ParamsOf<'file'>['table']>;

export interface ReadOptions {
  /**
   * What messages call the input: a path, a URL without credentials, or "inline content". Its extension is a hint for
   * format detection.
   */
  name: string;
  /** If it is absent, the format is detected from the extension and the content. */
  format?: string;
  table?: TableMapping;
  skipInvalid: boolean;
  /** The input belongs to a stored configuration, so a format may skip records that earlier releases accepted. */
  wasAccepted?: boolean;
  /** Chooses among the networks of an RFC 8345 document, or the graphs of a GraphML file. */
  network?: string;
  /** The size limit of the input after decompression. */
  maxBytes?: number;
  /** The character encoding that a server declared. It is used only for text that is not Unicode. */
  charset?: string;
  /** Is told from time to time how many rows of a table have been read. */
  onRows?(rows: number): void;
}

interface FormatTraits {
  /** The usual file extensions, without the dot. */
  extensions: string[];
  /** The content is not text, so it cannot be written in the configuration. */
  binary?: boolean;
  /** The parts of a table mapping that the format honours. Any other part is refused. */
  mappingLeaves?: (keyof TableMapping)[];
  /** Whether the content looks like this format. It is asked only if no format is configured. */
  recognises(input: Input, mapping?: TableMapping): boolean;
}

export interface Format extends FormatTraits {
  /** Bad records are always skipped, whatever skip-invalid says. */
  tolerant?: boolean;
  /**
   * Returns one dataset, or several of different kinds with the main one first. It reports each bad record to
   * `context`, and throws an InputError if the input as a whole is unusable.
   */
  read(input: Input, context: ParseContext): Dataset | Dataset[] | Promise<Dataset | Dataset[]>;
}

/** A format that only gives rows. The table mapping and the columns decide what dataset they are. */
export interface TableFormat extends FormatTraits {
  /** Returns at least one table. */
  openTables(input: Input, context: ParseContext): Table[];
  /** The values of "records" that may lead to rows. The empty one stands for none. */
  listRecords?(input: Input, context: ParseContext): string[];
}

const MAX_WARNINGS = 20;

/** A line number, or words such as "at /network-map/p1". */
export type RecordLocation = number | string;

/** Collects the parse errors of one input with their locations, and decides whether a bad record is fatal. */
export class ParseContext {
  private readonly heap: HeapGuard;

  constructor(
    readonly options: ReadOptions,
    readonly skipped = new Skipped(),
    private readonly warnings = new Set<string>(),
  ) {
    this.heap = new HeapGuard(options.name);
  }

  /** Returns a context that skips every bad record, and counts them together with this one. */
  tolerant(): ParseContext {
    return new ParseContext({ ...this.options, skipInvalid: true }, this.skipped, this.warnings);
  }

  /** Returns a context for one part of the input, such as "page 2", whose findings count together with this one's. */
  within(part: string): ParseContext {
    return new ParseContext({ ...this.options, name: `${this.options.name} ${part}` }, this.skipped, this.warnings);
  }

  private describe(location?: RecordLocation): string {
    if (location === undefined) return this.options.name;
    return `${this.options.name} ${typeof location === 'number' ? `line ${location}` : location}`;
  }

  /** Makes an error that names the input and, if given, the location in it. */
  error(cause: string, location?: RecordLocation): InputError {
    return new InputError(`${this.describe(location)}: ${cause}`);
  }

  /** Reports a bad record. It throws unless bad records are to be skipped. */
  rejectRecord(cause: string, location: RecordLocation): void {
    if (!this.options.skipInvalid) throw this.error(cause, location);
    this.skipped.add(`${this.describe(location)}: ${cause}`);
  }

  /** Reports data that looks meant but is left unused, or a doubt about the input. The reading is served all the same. */
  warn(cause: string, location?: RecordLocation): void {
    if (this.warnings.size < MAX_WARNINGS) this.warnings.add(`${this.describe(location)}: ${cause}`);
  }

  /**
   * Runs `read` for one record, and treats an InputError from it as a bad record at this location. It also ends the
   * reading before the records fill the heap.
   */
  readRecord<T>(location: RecordLocation | (() => RecordLocation), read: () => T): T | undefined {
    this.heap.step();
    try {
      return read();
    } catch (error) {
      if (error instanceof HeapError) throw new HeapError(this.options.name);
      if (!(error instanceof InputError)) throw error;
      this.rejectRecord(error.message, typeof location === 'function' ? location() : location);
      return undefined;
    }
  }

  /** Puts the datasets and the skipped records together as the result of the parse. */
  reading(format: string, datasets: Dataset | Dataset[]): Reading {
    return {
      datasets: byKind(...[datasets].flat()),
      format,
      skipped: this.skipped.summary(),
      ...(this.warnings.size > 0 && { warnings: [...this.warnings] }),
    };
  }
}

/** Describes the location of a value in a JSON document. */
export function jsonLocation(...path: (string | number)[]): string {
  return `at /${path.join('/')}`;
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

/** Parses a finite decimal number, or returns NaN. Unlike Number(), it accepts neither "" nor "0x10". */
export function parseDecimal(text: string): number {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}
