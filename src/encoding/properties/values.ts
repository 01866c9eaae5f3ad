import type { PrefixIndex } from '../../model/prefix-index.js';
import type { Json } from '../../support/json.js';

/** Entities lead to rows, and rows to values. */
export interface PropertyValues {
  addresses: PrefixIndex;
  /** Entities that are not addresses, by full identifier. */
  named: ReadonlyMap<string, number>;
  /** Undefined where the row does not define the property. */
  valueAt(row: number): Json | undefined;
  /** The value of any entity that is not an address and has no row. */
  elsewhere?: Json;
}
