// "altod explain": prints why an address is in its PID, and why a pair has its costs.
import type {
  Claim,
  ExplainedCosts,
  ExplainedHop,
  ExplainedValue,
  Explanation,
  Override,
  Placement,
} from '../../model/explanation.js';
import type { DaemonClient } from '../remote/client.js';
import type { OutputFlags } from '../remote/command.js';
import { formatTable, print, printJson, printable } from '../terminal.js';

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
    ...indent(placement?.flatMap(describePlacement) ?? ['there is no network map to look in']),
  ]);
  if (to !== undefined) sections.push(...describeAllCosts(explanation.costs ?? []));
  print(sections.map(lines => lines.map(printable).join('\n')).join('\n\n'));
}

function indent(lines: string[]): string[] {
  return lines.map(line => `  ${line}`);
}

function present(parts: (string | false | undefined)[]): string[] {
  return parts.filter((part): part is string => Boolean(part));
}

function describePlacement(placement: Placement): string[] {
  const { resource, pid, prefix, origin, ignored = [], attachment = [], reason, withheld } = placement;
  const count = placement['prefix-count'];
  const extent = prefix ? `by the prefix ${prefix}` : `with ${count} ${count === 1 ? 'prefix' : 'prefixes'}`;
  const details = present([
    origin && `from ${describeClaim(origin)}`,
    pid !== undefined && reason,
    withheld,
    ...ignored.map(claim => `not ${claim.prefix} from ${describeClaim(claim)}: ${claim.reason}`),
    ...attachment.flatMap(({ source, router, override = [] }) => [
      `at ${router ? `the router ${router.join(', ')}` : 'no router'} of ${source}`,
      ...override.map(describeOverride),
    ]),
  ]);
  return [`${resource}: ${pid === undefined ? reason : `PID ${pid}, ${extent}`}`, ...indent(details)];
}

function describeClaim({ source, location, column, router, 'next-hop': nextHop }: Claim): string {
  const cells = column ? ` (${column.map(({ name, value }) => `${name} ${value}`).join(', ')})` : '';
  if (location === undefined) return `the source ${source}, where ${router} advertises it${cells}`;
  const resolution = nextHop?.prefix && `; the next hop leads to ${router}, by ${nextHop.prefix} in ${nextHop.source}`;
  return describeRow(source, location) + cells + (resolution ?? '');
}

function describeRow(source: string | undefined, location: string): string {
  return `${source === undefined ? 'the configuration' : `the source ${source}`}, ${location}`;
}

function describeOverride({ node, from, to, state, metric, description }: Override): string {
  const subject = node === undefined ? `the link between ${from} and ${to}` : `the node ${node}`;
  return `override: ${subject} ${state ? `is ${state}` : `has the metric ${metric}`}${description ? ` (${description})` : ''}`;
}

/** A cost map and a lookup service often give the same answer, which is then printed once. */
function describeAllCosts(costs: ExplainedCosts[]): string[][] {
  if (costs.length === 0) return [['There is no resource with costs.']];
  const groups = new Map<string, { ids: string[]; first: ExplainedCosts }>();
  for (const each of costs) {
    const key = JSON.stringify({ ...each, resource: undefined });
    const group = groups.get(key) ?? { ids: [], first: each };
    group.ids.push(each.resource);
    groups.set(key, group);
  }
  return [...groups.values()].map(({ ids, first }) => describeCosts(ids, first));
}

function describeCosts(ids: string[], costs: ExplainedCosts): string[] {
  const { algorithm, source, from, to, hop, point = [], override = [], cost = [], withheld } = costs;
  const pair = from !== undefined && to !== undefined ? `from ${from} to ${to}, ` : '';
  const details = present([
    ...cost.map(describeValue),
    withheld,
    ...(hop ? tableOfHops(hop) : []),
    costs['return-hop'] && `the route back: ${describeRoute(costs['return-hop'])}`,
    ...point.map(({ label, latitude, longitude, location }) =>
      present([`${label} is at ${latitude}, ${longitude}`, location]).join(', by '),
    ),
    ...override.map(describeOverride),
    costs['usual-hop'] && `without overrides: ${describeRoute(costs['usual-hop'])}`,
  ]);
  return [
    `${ids.join(', ')}: ${pair}by ${algorithm}${source === undefined ? '' : ` on ${source}`}`,
    ...indent(details),
  ];
}

function describeValue(cost: ExplainedValue): string {
  const { mode, value, interval, intervals = 1, source, location, reason } = cost;
  const isRank = mode === 'ordinal';
  let outcome = isRank ? `rank ${value}` : value;
  if (value === undefined) outcome = cost.note ?? (mode === 'array' && !reason ? 'the links of the route' : 'no cost');
  const parts = present([
    outcome,
    isRank && cost['row-value'] !== undefined && `of the value ${cost['row-value']}`,
    interval !== undefined && `in interval ${interval} of 0 to ${intervals - 1}`,
    location !== undefined && `from ${describeRow(source, location)}`,
  ]);
  return `${cost['cost-type']} (${cost.metric}): ${parts.join(', ')}${reason ? `: ${reason}` : ''}`;
}

function labelOf({ label, lan }: ExplainedHop): string {
  return lan ? `${label} (LAN)` : label;
}

function tableOfHops(hops: ExplainedHop[]): string[] {
  const columns = LINK_COLUMNS.filter(([member]) => hops.some(hop => hop[member] !== undefined));
  const numberOf = (value: unknown) => (value === undefined ? undefined : Number(value));
  const rows = hops.map(hop => [labelOf(hop), ...columns.map(([member]) => numberOf(hop[member]))]);
  return formatTable(['HOP', ...columns.map(([, heading]) => heading)], rows)
    .trimEnd()
    .split('\n');
}

function describeRoute(hops: ExplainedHop[]): string {
  return hops.map(hop => (hop.metric === undefined ? labelOf(hop) : `-${hop.metric}-> ${labelOf(hop)}`)).join(' ');
}
