import { FAMILIES, formatPrefix, type Prefix } from '../../model/address.js';
import { PrefixList } from '../../model/prefix-list.js';
import { quote } from '../../support/errors.js';

/** Two claims of one source to the same prefix. */
interface Clash {
  prefix: Prefix;
  /** The positions of the claims within their source. */
  rows: [number, number];
  owners: [string, string];
}

/** Below 0 where the first claim wins, above 0 for the second, and 0 to let the first name win. It may throw. */
type Referee = (clash: Clash) => number;

/** For a source in which a prefix may be repeated, but only for one owner (RFC 7285 §11.2.2). */
export function oneOwnerEach(reject: (fault: string, rows: Clash['rows']) => void): Referee {
  return ({ prefix, rows, owners: [first, second] }) => {
    if (first !== second)
      reject(`the prefix ${formatPrefix(prefix)} is in two PIDs, ${quote(first)} and ${quote(second)}`, rows);
    return 0;
  };
}

/** Which prefixes the sources give to which owners. An owner is a PID under the name that the data has for it. */
export class Claims {
  readonly prefixes = new PrefixList();
  /** By position in `prefixes`: the number of the owner, or -1 for none. */
  ownerAt = new Int32Array(0);
  readonly owners: string[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly sources: { start: number; referee: Referee }[] = [];

  /** Starts the claims of the next source, with room for those that it expects and for a default route of each family. */
  begin(referee: Referee, expected = 0): void {
    this.prefixes.reserve(expected + FAMILIES.length);
    this.sources.push({ start: this.prefixes.size, referee });
  }

  owner(text: string): number {
    if (!this.numbers.has(text)) this.numbers.set(text, this.owners.push(text) - 1);
    return this.numbers.get(text)!;
  }

  add(prefix: Prefix, owner: number): void {
    const position = this.prefixes.push(prefix);
    const { ownerAt } = this;
    if (position === ownerAt.length) (this.ownerAt = new Int32Array(this.prefixes.lengths.length)).set(ownerAt);
    this.ownerAt[position] = owner;
  }

  /** Chooses between two claims to one prefix. `pidOf` numbers the owners in the order of their PID names. */
  choose(earlier: number, later: number, pidOf: number[]): number {
    const { start, referee } = this.sources.findLast(source => source.start <= later)!;
    if (earlier < start) return later;
    const [first, second] = [this.ownerAt[earlier], this.ownerAt[later]];
    const order = referee({
      prefix: this.prefixes.at(later),
      rows: [earlier - start, later - start],
      owners: [this.owners[first], this.owners[second]],
    });
    return (order || pidOf[first] - pidOf[second]) <= 0 ? earlier : later;
  }
}
