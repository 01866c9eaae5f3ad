// The table of a route, which Topology and Lookup share.
import type { Hop } from '../../analysis/outputs.js';
import { h, type Child } from './dom.js';
import { count, formatExact, formatScaled } from './format.js';
import { table } from './widgets.js';

type Figure = number | string | undefined;

/** Lists each node of a route with the link that leads to it. The last row has the totals. */
export function hopTable(hops: Hop[]): HTMLElement {
  // The link into a LAN has the values of the whole crossing.
  const links = hops.filter((_, at) => at > 0 && !hops[at - 1].lan);
  const valuesOf = (name: keyof Hop) => links.map(link => Number(link[name]));
  const sum = (name: keyof Hop) => valuesOf(name).reduce((total, value) => total + value, 0);
  // Fifteen digits hide the error of adding binary fractions.
  const tidy = (value: number) => (Number.isFinite(value) ? Number(value.toPrecision(15)) : undefined);
  const rows = hops.map(hop => [
    hop.label,
    ...(links.includes(hop) ? figures(hop.metric, hop.delay, hop.bandwidth) : ['', '', '']),
  ]);
  const totals = figures(tidy(sum('metric')), tidy(sum('delay')), tidy(Math.min(...valuesOf('bandwidth'))));
  const last = [count(links.length, 'hop'), ...totals].map(text => h('strong', {}, text));
  return table(['Node', '#Metric', '#Delay', '#Bandwidth'], [...rows, last]);
}

function figures(metric: Figure, delay: Figure, bandwidth: Figure): Child[] {
  return [
    formatExact(metric),
    scaled(delay, [' µs', ' ms', ' s']),
    scaled(bandwidth, [' bit/s', ' kbit/s', ' Mbit/s', ' Gbit/s', ' Tbit/s']),
  ];
}

/** The exact value is in the tooltip. */
function scaled(value: Figure, units: string[]): HTMLElement {
  return h('span', { title: value !== undefined && `${value}${units[0]}` }, formatScaled(value, units));
}
