// How bytes become a dataset. A format is one file, one line in formats/index.ts and one YANG enum.
import type { Dataset } from '../model/dataset.js';
import type { Input } from './formats/input.js';
import type { Records } from './formats/records.js';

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
  /** Its bad records are always skipped. */
  tolerant?: boolean;
  /** Whether the content is of this format, for input that names none. */
  recognises(input: Input): boolean;
  /** Reports each bad record to `records`, and throws an InputError for a fault that spoils the whole input. */
  read(input: Input, records: Records): Dataset | Dataset[] | Promise<Dataset | Dataset[]>;
}
