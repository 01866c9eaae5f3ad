// Puts the parts of an explanation into words, for "altod explain" and for the console. The console runs this module in
// the browser, so it may import only types.
import type { Claim, ExplainedCosts, ExplainedHop, ExplainedValue, Override, Placement } from './explanation.js';

function present(parts: (string | false | undefined)[]): string[] {
  return parts.filter((part): part is string => Boolean(part));
}

export function describePlacement(placement: Placement): { summary: string; details: string[] } {
  const { pid, prefix, origin, ignored = [], attachment = [], reason, withheld } = placement;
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
  return { summary: pid === undefined ? (reason ?? 'no PID') : `PID ${pid}, ${extent}`, details };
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

/** A cost map and a lookup service often give the same answer, which is then shown once. */
export function groupEqualCosts(costs: ExplainedCosts[]): { ids: string[]; first: ExplainedCosts }[] {
  const groups = new Map<string, { ids: string[]; first: ExplainedCosts }>();
  for (const each of costs) {
    const key = JSON.stringify({ ...each, resource: undefined });
    const group = groups.get(key) ?? { ids: [], first: each };
    group.ids.push(each.resource);
    groups.set(key, group);
  }
  return [...groups.values()];
}

export function describePair({ algorithm, source, from, to }: ExplainedCosts): string {
  const pair = from !== undefined && to !== undefined ? `from ${from} to ${to}, ` : '';
  return `${pair}by ${algorithm}${source === undefined ? '' : ` on ${source}`}`;
}

/** All that is known of the way between a pair, but for the hops of its route. */
export function describeRouteDetails(costs: ExplainedCosts): string[] {
  const { point = [], override = [] } = costs;
  return present([
    costs['return-hop'] && `the route back: ${describeRoute(costs['return-hop'])}`,
    ...point.map(({ label, latitude, longitude, location }) =>
      present([`${label} is at ${latitude}, ${longitude}`, location]).join(', by '),
    ),
    ...override.map(describeOverride),
    costs['usual-hop'] && `without overrides: ${describeRoute(costs['usual-hop'])}`,
  ]);
}

/** The phrases that follow a cost, and say where it comes from. */
export function describeValueOrigin(cost: ExplainedValue): string[] {
  const { mode, interval, intervals = 1, source, location } = cost;
  return present([
    mode === 'ordinal' && cost['row-value'] !== undefined && `of the value ${cost['row-value']}`,
    interval !== undefined && `in interval ${interval} of 0 to ${intervals - 1}`,
    location !== undefined && `from ${describeRow(source, location)}`,
  ]);
}

export function labelOf({ label, lan }: ExplainedHop): string {
  return lan ? `${label} (LAN)` : label;
}

function describeRoute(hops: ExplainedHop[]): string {
  return hops.map(hop => (hop.metric === undefined ? labelOf(hop) : `-${hop.metric}-> ${labelOf(hop)}`)).join(' ');
}
