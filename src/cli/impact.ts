// The one form in which commands show what changes for clients.
import { summarize, type Difference, type Example, type Impact } from '../model/impact.js';
import { printable } from './terminal.js';

/** The impact of a dry run, as a part of a command's report. */
export function formatImpact(impacts: Impact[]): string {
  return impacts.map(impact => formatDifference(`Impact on ${impact['resource-id']}`, impact)).join('');
}

/** A line with the counts, and an indented line for each example. */
export function formatDifference(title: string, difference: Difference): string {
  const examples = (difference.example ?? []).map(example => `    ${describeExample(example)}`);
  return [`${title}: ${summarize(difference)}`, ...examples].map(line => `${printable(line)}\n`).join('');
}

function describeExample(example: Example): string {
  const { prefix, entity, capability, src, dst, interval, before = '(none)', after = '(none)' } = example;
  const pair = `${src} to ${dst}, ${example['cost-type']}${interval === undefined ? '' : ` in interval ${interval}`}`;
  return `${prefix ?? entity ?? capability ?? pair}: ${before} -> ${after}`;
}
