// How bytes become a dataset. A format is one file, one line in formats/index.ts and one YANG enum.
export interface ReadOptions {
  /** What messages call the input: a path, a URL without credentials, "inline content". Its extension hints at the format. */
  name: string;
  /** By extension and content when absent. */
  format?: string;
  skipInvalid: boolean;
  /** Chooses among the networks of an RFC 8345 document. */
  network?: string;
}
