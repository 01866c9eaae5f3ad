// Finds the name that a user probably meant by a misspelt one.
import { closest, distance } from 'fastest-levenshtein';
import { quote } from './errors.js';

const MAX_NAME_LENGTH = 200;

/** Returns the most similar name, if one is close. Names are compared in lower case, by the part that `keyOf` gives. */
export function nearestName(
  given: string,
  names: Iterable<string>,
  keyOf = (name: string): string => name,
): string | undefined {
  const byKey = new Map<string, string>();
  for (const name of names) byKey.set(keyOf(name).toLowerCase(), name);
  const wanted = keyOf(given).toLowerCase();
  if (byKey.size === 0 || wanted.length > MAX_NAME_LENGTH) return undefined;
  const nearest = closest(wanted, [...byKey.keys()]);
  // Some of the name must be left, or every short name would be close to every other.
  const mostEdits = Math.min(Math.max(2, wanted.length / 3), Math.max(wanted.length, nearest.length) - 1);
  return distance(wanted, nearest) <= mostEdits ? byKey.get(nearest) : undefined;
}

/** Returns '; did you mean "x"?' for the end of an error message, or '' if no name is close. */
export function spellingHint(given: string, names: Iterable<string>, keyOf?: (name: string) => string): string {
  const nearest = nearestName(given, names, keyOf);
  return nearest === undefined ? '' : `; did you mean ${quote(nearest)}?`;
}
