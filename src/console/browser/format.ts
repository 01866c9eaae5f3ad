// Formats numbers, times and YANG names for display.
const PRECISE = new Intl.NumberFormat('en', {
  maximumSignificantDigits: 6,
  maximumFractionDigits: 0,
  roundingPriority: 'morePrecision',
} as Intl.NumberFormatOptions);
const SHORT = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
/** The Swedish locale writes dates in the order of ISO 8601. */
const TIME = new Intl.DateTimeFormat('sv', { dateStyle: 'short', timeStyle: 'medium' });

export function formatNumber(value: number | string | undefined): string {
  return value === undefined || Number.isNaN(value) ? '–' : PRECISE.format(Number(value));
}

export function count(number: number | string, noun: string): string {
  return `${formatNumber(number)} ${noun}${Number(number) === 1 ? '' : 's'}`;
}

/** Formats a value in the largest unit that gives a number of at least 1. Each unit is 1,000 times the one before. */
export function formatScaled(value: number | string | undefined, units: string[]): string {
  if (value === undefined) return '–';
  const power = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log10(Number(value)) / 3)));
  return `${SHORT.format(Number(value) / 1000 ** power)}${units[power]}`;
}

/** Formats a time as 2026-12-20 07:30:00, in the browser's time zone. */
export function formatTime(time: string | undefined): string {
  return time === undefined ? '–' : TIME.format(new Date(time));
}

/** Removes the module prefix from a name. */
export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
