// "altod explain": prints why an address is in its PID, and why a pair has its costs.
import {
  describePair,
  describePlacement,
  describeRouteDetails,
  describeValueOrigin,
  groupEqualCosts,
  labelOf,
} from '../../model/explanation-text.js';
import type { ExplainedCosts, ExplainedHop, ExplainedValue, Explanation, Placement } from '../../model/explanation.js';
import { printable } from '../../support/printable.js';
import type { DaemonClient } from '../remote/client.js';
import type { OutputFlags } from '../remote/command.js';
import { formatTable, print, printJson } from '../terminal.js';

export interface ExplainFlags extends OutputFlags {
  resource?: string;
}

/** The values of a link, with their headings. */
const LINK_COLUMNS: [keyof ExplainedHop, string][] = [
  ['metric', 'METRIC'],
  ['delay', 'DELAY (µs)'],
  ['loss', 'LOSS (%)'],
  ['bandwidth', 'BANDWIDTH (bit/s)'],
  ['residual-bandwidth', 'RESIDUAL'],
  ['available-bandwidth', 'AVAILABLE'],
];

export async function explain(
  daemon: DaemonClient,
  from: string,
  to: string | undefined,
  flags: ExplainFlags,
): Promise<void> {
  const body = { 'altod-console:input': { from, to, resource: flags.resource } };
  const { json } = await daemon.send('/restconf/operations/altod-console:explain', { method: 'POST', body });
  const explanation = json['altod-console:output'] as unknown as Explanation;
  if (flags.json) return printJson(explanation);

  const sections = explanation.endpoint.map(({ name, kind, placement }) => [
    kind === 'pid' ? `PID ${name}` : name,
    ...indent(placement?.flatMap(placementLines) ?? ['there is no network map to look in']),
  ]);
  if (to !== undefined) sections.push(...describeAllCosts(explanation.costs ?? []));
  print(sections.map(lines => lines.map(printable).join('\n')).join('\n\n'));
}

function indent(lines: string[]): string[] {
  return lines.map(line => `  ${line}`);
}

function placementLines(placement: Placement): string[] {
  const { summary, details } = describePlacement(placement);
  return [`${placement.resource}: ${summary}`, ...indent(details)];
}

function describeAllCosts(costs: ExplainedCosts[]): string[][] {
  if (costs.length === 0) return [['There is no resource with costs.']];
  return groupEqualCosts(costs).map(({ ids, first }) => describeCosts(ids, first));
}

function describeCosts(ids: string[], costs: ExplainedCosts): string[] {
  const { hop, cost = [], withheld } = costs;
  const details = [
    ...cost.map(describeValue),
    ...(withheld ? [withheld] : []),
    ...(hop ? tableOfHops(hop) : []),
    ...describeRouteDetails(costs),
  ];
  return [`${ids.join(', ')}: ${describePair(costs)}`, ...indent(details)];
}

function describeValue(cost: ExplainedValue): string {
  const { mode, value, reason } = cost;
  let outcome = mode === 'ordinal' ? `rank ${value}` : value;
  if (value === undefined) outcome = cost.note ?? (mode === 'array' && !reason ? 'the links of the route' : 'no cost');
  const parts = [outcome, ...describeValueOrigin(cost)];
  return `${cost['cost-type']} (${cost.metric}): ${parts.join(', ')}${reason ? `: ${reason}` : ''}`;
}

function tableOfHops(hops: ExplainedHop[]): string[] {
  const columns = LINK_COLUMNS.filter(([member]) => hops.some(hop => hop[member] !== undefined));
  const numberOf = (value: unknown) => (value === undefined ? undefined : Number(value));
  const rows = hops.map(hop => [labelOf(hop), ...columns.map(([member]) => numberOf(hop[member]))]);
  return formatTable(['HOP', ...columns.map(([, heading]) => heading)], rows)
    .trimEnd()
    .split('\n');
}
