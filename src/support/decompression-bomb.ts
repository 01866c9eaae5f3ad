// Detects a decompression bomb by its ratio, long before the output reaches the size limit.

/** Routing tables and cost maps compress 10 to 20 times, and a bomb 1000 times or more. */
const MAX_RATIO = 250;
/** Output up to this size is cheap to produce, so its ratio is not checked. */
const HARMLESS_BYTES = 32 << 20;

export const BOMB_MESSAGE = `it expands more than ${MAX_RATIO} times, as a decompression bomb does; provide it uncompressed`;

/** Call it while decompressing, with the numbers of bytes read and produced so far. */
export function isDecompressionBomb(compressed: number, expanded: number): boolean {
  return expanded > HARMLESS_BYTES && expanded > MAX_RATIO * compressed;
}
