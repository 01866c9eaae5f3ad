import { createHash } from 'node:crypto';
import type { ReadOptions } from '../format.js';
import { readDataset } from '../formats/index.js';
import type { ParamsOf, Reading } from '../transport.js';

export type ReadingParams = Pick<ParamsOf<'file'>, 'format' | 'skip-invalid' | 'network'> & { 'max-size'?: number };

/** Reads the successive versions of one source's document. */
export class Reader {
  private lastGood: string | undefined;

  constructor(private readonly params: ReadingParams) {}

  /** `name` is what messages call the document. */
  optionsFor(name: string): ReadOptions {
    const { format, 'skip-invalid': skipInvalid, network, 'max-size': maxBytes } = this.params;
    return { name, format, skipInvalid, network, maxBytes };
  }

  /** Gives nothing when the bytes equal the last that could be read. */
  read(bytes: Buffer, name: string, charset?: string): Promise<Reading | undefined> {
    return this.ifChanged(bytes, () => readDataset(bytes, { ...this.optionsFor(name), charset }));
  }

  /** As read, for content that `make` turns into data. */
  async ifChanged(content: Buffer | string, make: () => Reading | Promise<Reading>): Promise<Reading | undefined> {
    const digest = createHash('sha256').update(content).digest('base64');
    if (digest === this.lastGood) return undefined;
    const reading = await make();
    this.lastGood = digest;
    return reading;
  }
}
