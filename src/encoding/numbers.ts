// Writes numbers into a byte array exactly as JSON.stringify would. A cost map holds millions of them, so small
// integers and short decimals are written without creating a string.
const ZERO = 0x30;
const POINT = 0x2e;
const MAX_INTEGER = 2 ** 31;
const DECIMALS = 6;
const SCALE = 10 ** DECIMALS;
/** Below this, a number with six decimals has at most 15 digits, so no shorter text can denote the same double. */
const MAX_DECIMAL = 1e9;

function isSmallInteger(value: number): boolean {
  return value >= 0 && value < MAX_INTEGER && (value | 0) === value;
}

/** Returns the fraction in millionths if six decimals express the value exactly, and 0 otherwise. */
function millionthsOf(value: number): number {
  const scaled = Math.round(value * SCALE);
  return value > 0 && value < MAX_DECIMAL && scaled / SCALE === value ? (scaled - Math.floor(value) * SCALE) | 0 : 0;
}

function digitsOf(integer: number): number {
  if (integer < 1e4) return 1 + Number(integer >= 10) + Number(integer >= 100) + Number(integer >= 1e3);
  if (integer < 1e7) return 5 + Number(integer >= 1e5) + Number(integer >= 1e6);
  return 8 + Number(integer >= 1e8) + Number(integer >= 1e9);
}

function writeDigits(bytes: Uint8Array, start: number, digits: number, integer: number): number {
  for (let at = start + digits - 1; at >= start; at--) {
    const rest = (integer / 10) | 0;
    bytes[at] = ZERO + integer - rest * 10;
    integer = rest;
  }
  return start + digits;
}

/** Returns the number of bytes that `writeNumber` writes for the value. */
export function numberLength(value: number): number {
  if (isSmallInteger(value)) return digitsOf(value | 0);
  let fraction = millionthsOf(value);
  if (fraction === 0) return String(value).length;
  let length = digitsOf(value | 0) + 1 + DECIMALS;
  for (; fraction % 10 === 0; fraction = (fraction / 10) | 0) length--;
  return length;
}

/** Writes the value at a position, and returns the position after it. */
export function writeNumber(bytes: Uint8Array, at: number, value: number): number {
  if (isSmallInteger(value)) return writeDigits(bytes, at, digitsOf(value | 0), value | 0);
  let fraction = millionthsOf(value);
  if (fraction === 0) return writeAscii(bytes, at, String(value));
  let decimals = DECIMALS;
  for (; fraction % 10 === 0; fraction = (fraction / 10) | 0) decimals--;
  at = writeDigits(bytes, at, digitsOf(value | 0), value | 0);
  bytes[at] = POINT;
  return writeDigits(bytes, at + 1, decimals, fraction);
}

function writeAscii(bytes: Uint8Array, at: number, text: string): number {
  for (let position = 0; position < text.length; position++) bytes[at + position] = text.charCodeAt(position);
  return at + text.length;
}
