import { InputError, quote } from '../../support/errors.js';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

/** A finite number with a decimal point, or NaN. Unlike Number(), it takes neither "" nor "0x10". */
export function parseDecimal(text: string): number {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** Undefined for no value. `name` is what the error calls it. */
export function optionalNumber(text: string | undefined, name: string, least = 0, most = Infinity): number | undefined {
  if (!text || text.toLowerCase() === 'nan') return undefined;
  const value = parseDecimal(text);
  if (value >= least && value <= most) return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new InputError(`${name} must be a number ${range}, not ${quote(text)}`);
}
