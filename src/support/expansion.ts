// Tells a decompression bomb from data long before it reaches the limit on size.

/** Routing tables and cost maps shrink to a tenth or a twentieth; a bomb to a thousandth or less. */
const MAX_RATIO = 250;
/** This much is quick to expand, whatever the ratio. */
const HARMLESS_BYTES = 32 << 20;

export const BOMB = `it expands more than ${MAX_RATIO} times, as a decompression bomb does; provide it uncompressed`;

/** Both counts are of the bytes so far. */
export function isBomb(compressed: number, expanded: number): boolean {
  return expanded > HARMLESS_BYTES && expanded > MAX_RATIO * compressed;
}
