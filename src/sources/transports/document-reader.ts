// Parses the successive versions of a source's document, and skips the work when the content has not changed.
import { createHash } from 'node:crypto';
import type { ReadOptions } from '../format.js';
import { readDataset } from '../formats/index.js';
import type { ParamsOf, Reading } from '../transport.js';

export type ReadingParams = Pick<ParamsOf<'file'>, 'format' | 'table' | 'skip-invalid' | 'network'> & {
  'max-size'?: number;
};

/** Remembers a digest of the last content that it parsed successfully. */
export class DocumentReader {
  private lastGood: string | undefined;
  private lastDated: Reading | undefined;

  constructor(private readonly params: ReadingParams) {}

  /** `name` is what messages call the document. */
  optionsFor(name: string): ReadOptions {
    const { format, table, 'skip-invalid': skipInvalid, network, 'max-size': maxBytes } = this.params;
    return { name, format, table, skipInvalid, network, maxBytes };
  }

  /**
   * Parses the bytes in the source's format. Returns undefined if they equal the last that were parsed successfully.
   */
  read(bytes: Buffer, name: string, wasAccepted?: boolean): Promise<Reading | undefined> {
    return this.ifChanged(bytes, () => readDataset(bytes, { ...this.optionsFor(name), wasAccepted }));
  }

  /**
   * Gives the result of a read the document's time. If only the time has changed, the last reading comes again with the
   * same datasets, so that the data counts as renewed and nothing is rebuilt.
   */
  withTime(reading: Reading | undefined, modifiedAt: number | undefined): Reading | undefined {
    const isRenewed = modifiedAt !== undefined && modifiedAt !== this.lastDated?.modifiedAt;
    const latest = reading ?? (isRenewed ? this.lastDated : undefined);
    if (!latest) return undefined;
    this.lastDated = { ...latest, modifiedAt };
    // The engine may correct the time of the reading that it gets.
    return { ...this.lastDated };
  }

  /** Like `read`, for a transport that parses the content itself in `make`. */
  async ifChanged(
    content: Buffer | Buffer[] | string,
    make: () => Reading | Promise<Reading>,
  ): Promise<Reading | undefined> {
    const hash = createHash('sha256');
    for (const part of [content].flat()) hash.update(`${part.length} `).update(part);
    const digest = hash.digest('base64');
    if (digest === this.lastGood) return undefined;
    const reading = await make();
    this.lastGood = digest;
    return reading;
  }
}
