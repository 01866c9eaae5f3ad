// What the comparisons of all kinds of resource share: counting, and keeping the largest differences as examples.
import type { Prefix } from '../../model/address.js';
import type { Counts, Difference, Example } from '../../model/impact.js';

export const MAX_EXAMPLES = 5;
/** A property can be a large document, and the record of changes has a bounded size. */
const MAX_VALUE_LENGTH = 120;

/** A comparison that yields wherever other work may run. */
export type Comparison = Generator<void, Difference>;

/** Keeps the largest examples, the largest first. Of equal ones it keeps those that came first. */
export class LargestExamples {
  /** Only a larger difference is kept. Test this first, so that millions of others need no object. */
  threshold = -Infinity;
  private readonly kept: { size: number; example: Example }[] = [];

  add(size: number, example: Example): void {
    const { kept } = this;
    kept.splice(kept.findLastIndex(other => other.size >= size) + 1, 0, { size, example });
    kept.splice(MAX_EXAMPLES);
    if (kept.length === MAX_EXAMPLES) this.threshold = kept[MAX_EXAMPLES - 1].size;
  }

  get examples(): Example[] {
    return this.kept.map(({ example }) => example);
  }
}

/** The shorter prefix is the larger. An IPv6 /48 ranks with an IPv4 /24, since each is the least that is routed. */
export function sizeOfPrefix({ family, length }: Pick<Prefix, 'family' | 'length'>): number {
  return family === 'ipv4' ? -length : 24 - length;
}

export function shorten(text: string): string {
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH - 1)}…` : text;
}

/** Leaves out the counts of 0, absent values, and an empty list of examples. */
export function differenceOf(counts: Counts, examples: Example[]): Difference {
  const example = examples.map(each => Object.fromEntries(Object.entries(each).filter(([, one]) => one !== undefined)));
  return {
    ...Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0)),
    ...(example.length > 0 && { example }),
  };
}
