// Rewrites a JSON log line for a person at a terminal.
import { printable } from '../support/printable.js';

/** Text without spaces, quotes or anything unusual needs no quotes. */
const PLAIN = /^[\w.,:/@+%[\]-]+$/;

/** Gives a line such as: 14:03:07 WARN  source failed  source=sites error="sites.csv: no such file" */
export function textLine(jsonLine: string): string {
  const { level, time, msg, ...fields } = JSON.parse(jsonLine) as Record<string, unknown>;
  const clock = new Date(String(time)).toTimeString().slice(0, 8);
  const details = Object.entries(fields).map(([name, value]) => `${name}=${formatValue(value)}`);
  const line = `${clock} ${String(level).toUpperCase().padEnd(5)} ${String(msg)}  ${details.join(' ')}`;
  return `${printable(line.trimEnd())}\n`;
}

function formatValue(value: unknown): string {
  const single: unknown = Array.isArray(value) && value.length === 1 ? value[0] : value;
  return typeof single === 'string' && PLAIN.test(single) ? single : JSON.stringify(single);
}
