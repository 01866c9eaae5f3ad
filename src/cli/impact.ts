// The one form in which commands show what changes for clients.
import { describeExample, summarize, type Difference, type Impact } from '../model/impact.js';
import { printable } from '../support/printable.js';

/** The impact of a dry run, as a part of a command's report. */
export function formatImpact(impacts: Impact[]): string {
  return impacts.map(impact => formatDifference(`Impact on ${impact['resource-id']}`, impact)).join('');
}

/** A line with the counts, and an indented line for each example. */
export function formatDifference(title: string, difference: Difference): string {
  const examples = (difference.example ?? []).map(example => `    ${describeExample(example)}`);
  return [`${title}: ${summarize(difference)}`, ...examples].map(line => `${printable(line)}\n`).join('');
}
