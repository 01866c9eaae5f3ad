// A radix sort, so that a routing table in any order takes linear time and two small arrays.
import type { PrefixList } from './prefix-list.js';

/** Orders positions of a list by the first `width` words of their address, then by length, then as they were given. */
export function sortPositions({ words, lengths }: PrefixList, positions: Uint32Array, width: number): Uint32Array {
  if (positions.length < 2) return positions;
  let spare: Uint32Array = new Uint32Array(positions.length);
  const digits = new Uint8Array(positions.length);
  const pass = () => {
    if (distribute(positions, digits, spare)) [positions, spare] = [spare, positions];
  };
  for (let at = 0; at < digits.length; at++) digits[at] = lengths[positions[at]];
  pass();
  for (let word = width - 1; word >= 0; word--) {
    for (let shift = 0; shift < 32; shift += 8) {
      readDigits(words, positions, word, shift, digits);
      pass();
    }
  }
  return positions;
}

function readDigits(words: Uint32Array, positions: Uint32Array, word: number, shift: number, digits: Uint8Array): void {
  for (let at = 0; at < digits.length; at++) digits[at] = words[4 * positions[at] + word] >>> shift;
}

/** One stable pass. If the items are in order already, it does nothing and gives false. */
function distribute(items: Uint32Array, digits: Uint8Array, sorted: Uint32Array): boolean {
  let inOrder = 1;
  while (inOrder < digits.length && digits[inOrder - 1] <= digits[inOrder]) inOrder++;
  if (inOrder === digits.length) return false;
  const starts = new Uint32Array(257);
  for (let at = 0; at < digits.length; at++) starts[digits[at] + 1]++;
  for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
  for (let at = 0; at < digits.length; at++) sorted[starts[digits[at]]++] = items[at];
  return true;
}
