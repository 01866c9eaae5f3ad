// The one form in which commands show the warnings of resources and sources.
import type { Warning } from '../model/warnings.js';
import { logTo, type Log, type LogEntry } from '../support/log.js';
import { printable } from '../support/printable.js';
import { warn } from './terminal.js';

function describeWarning({ 'resource-id': resource, 'source-id': source, message }: Warning): string {
  const subject = resource === undefined ? `source ${source}` : `resource ${resource}`;
  return printable(`${subject}: ${message}`);
}

/** One line for each warning, as a part of a command's report. */
export function formatWarnings(warnings: Warning[]): string {
  return warnings.map(warning => `Warning: ${describeWarning(warning)}\n`).join('');
}

/** Prints on standard error, so that warnings do not get into output that a script reads. */
export function printWarning(warning: Warning): void {
  warn(`warning: ${describeWarning(warning)}`);
}

/** A log for a check without a daemon. It tells the warnings of resources and sources from the other entries. */
export function warningLog(onWarning: (warning: Warning) => void, onOther?: (entry: LogEntry) => void): Log {
  return logTo(entry => {
    const { resource, source, warning } = entry[1] as Partial<Record<string, string>>;
    if (warning === undefined) onOther?.(entry);
    else onWarning({ 'resource-id': resource, 'source-id': source, message: warning });
  });
}
