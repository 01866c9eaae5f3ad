// Finds the name that a user probably meant by a misspelt one.
import { distance } from 'fastest-levenshtein';
import { quote } from './errors.js';

const MAX_NAME_LENGTH = 200;

/** Returns the most similar name, if one is close. Names are compared in lower case, by the part that `keyOf` gives. */
export function nearestName(
  given: string,
  names: Iterable<string>,
  keyOf = (name: string): string => name,
): string | undefined {
  const wanted = keyOf(given).toLowerCase();
  if (wanted.length > MAX_NAME_LENGTH) return undefined;
  let nearest: string | undefined;
  let mostEdits = Math.max(2, wanted.length / 3);
  for (const name of names) {
    const key = keyOf(name);
    // The lengths rule out most of a large topology's names at little cost.
    if (Math.abs(key.length - wanted.length) > mostEdits) continue;
    const edits = distance(wanted, key.toLowerCase());
    // Some of the name must be left, or every short name would be close to every other.
    if (edits > mostEdits || edits >= Math.max(key.length, wanted.length)) continue;
    nearest = name;
    mostEdits = edits - 1;
  }
  return nearest;
}

/** Returns '; did you mean "x"?' for the end of an error message, or '' if no name is close. */
export function spellingHint(given: string, names: Iterable<string>, keyOf?: (name: string) => string): string {
  const nearest = nearestName(given, names, keyOf);
  return nearest === undefined ? '' : `; did you mean ${quote(nearest)}?`;
}
