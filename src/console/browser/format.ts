// Formats numbers, times and YANG names for display.
import type { CalendarPosition } from '../../analysis/outputs.js';

const WHOLE = new Intl.NumberFormat('en');
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const SHORT = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
/** The Swedish locale writes dates in the order of ISO 8601. */
const TIME = new Intl.DateTimeFormat('sv', { dateStyle: 'short', timeStyle: 'medium' });

/** Formats a count. */
export function formatNumber(value: number | string | undefined): string {
  return value === undefined || Number.isNaN(value) ? '–' : WHOLE.format(Number(value));
}

/** Formats a cost or a metric with all its digits, as a client gets it. */
export function formatExact(value: number | string | undefined): string {
  return value === undefined || Number.isNaN(value) ? '–' : String(value);
}

/** Formats a cost where there is little room. If it has to be rounded, it is marked with ≈. */
export function formatBrief(value: number, maxLetters: number): string {
  const exact = formatExact(value);
  const rounded = Number(value.toPrecision(3));
  const brief = `${rounded === value ? '' : '≈'}${rounded >= 1000 ? COMPACT.format(rounded) : rounded}`;
  return exact.length <= Math.max(maxLetters, brief.length) ? exact : brief;
}

export function formatRequests(requests?: string, failures = '0'): string {
  return formatNumber(requests) + (failures === '0' ? '' : ` (${formatNumber(failures)} failed)`);
}

/** Names the interval of a calendar that a cost is from. It is empty for a cost that does not vary. */
export function formatInterval({ interval, intervals = 1, 'interval-end': end }: CalendarPosition): string {
  return interval === undefined ? '' : `interval ${interval} of 0 to ${intervals - 1}, until ${formatTime(end)}`;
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
