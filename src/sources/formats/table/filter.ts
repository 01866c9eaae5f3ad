// One entry of a mapping's "where". It remembers enough of what it left out to explain a surprise.
import { lowerCased } from './table.js';

const MAX_SEEN = 10;

export class Filter {
  isFound = false;
  hasMatched = false;
  /** A value that was left out although it differs from a wanted one in case alone. */
  nearMiss: string | undefined;
  readonly seen = new Set<string>();
  private readonly values: Set<string>;
  private readonly inLowerCase: Set<string>;

  constructor(
    readonly column: string,
    values: string[],
  ) {
    this.values = new Set(values);
    this.inLowerCase = new Set(lowerCased(values));
  }

  accepts(text: string): boolean {
    if (this.values.has(text)) {
      this.hasMatched = true;
      return true;
    }
    if (this.inLowerCase.has(text.toLowerCase())) this.nearMiss = text;
    if (this.seen.size < MAX_SEEN) this.seen.add(text);
    return false;
  }
}
