import type { Hop } from '../../../analysis/outputs.js';
import { h, type Child } from '../dom.js';
import { count, formatNumber, formatScaled } from '../format.js';
import { table } from '../widgets.js';

/** Each node with the link that leads to it, and then the route as a whole. */
export function hopTable(hops: Hop[]): Child {
  const links = hops.slice(1);
  const valuesOf = (name: keyof Hop) => links.map(link => Number(link[name]));
  const sum = (name: keyof Hop) => valuesOf(name).reduce((total, value) => total + value, 0);
  const known = (value: number) => (Number.isFinite(value) ? value : undefined);
  const figures = (metric?: number | string, delay?: number | string, bandwidth?: number | string) => [
    formatNumber(metric),
    formatScaled(delay, [' µs', ' ms', ' s']),
    formatScaled(bandwidth, [' bit/s', ' kbit/s', ' Mbit/s', ' Gbit/s', ' Tbit/s']),
  ];
  const rows = hops.map(({ label, metric, delay, bandwidth }, at) => [
    label,
    ...(at > 0 ? figures(metric, delay, bandwidth) : ['', '', '']),
  ]);
  const totals = figures(sum('metric'), known(sum('delay')), known(Math.min(...valuesOf('bandwidth'))));
  const last = [count(links.length, 'hop'), ...totals].map(text => h('strong', {}, text));
  return table(['Node', '#Metric', '#Delay', '#Bandwidth'], [...rows, last]);
}
