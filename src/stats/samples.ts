// What a Prometheus metric is here: a name and a function from a report to labelled samples.
import type { Report } from './report.js';

export interface Sample {
  value: number;
  labels: Record<string, string>;
  /** The suffix of the name in a histogram or summary: "_bucket", "_sum" or "_count". */
  suffix?: string;
}

/** A metric's value: one number, several labelled samples, or undefined to leave the metric out. */
export type Reading = number | undefined | Sample[];
export type Read<Subject> = (subject: Subject) => Reading;

export interface Metric {
  name: string;
  type: 'counter' | 'gauge' | 'histogram' | 'summary';
  help: string;
  samples(report: Report): Sample[];
}

export function samplesOf(result: Reading, labels: Sample['labels'] = {}): Sample[] {
  if (result === undefined) return [];
  if (typeof result === 'number') return [{ value: result, labels }];
  return result.map(sample => ({ ...sample, labels: { ...labels, ...sample.labels } }));
}

const define = (type: Metric['type']) => (name: string, read: Read<Report>, help: string) =>
  ({ name, type, help, samples: report => samplesOf(read(report)) }) satisfies Metric;
export const counter = define('counter');
export const gauge = define('gauge');
export const histogram = define('histogram');
export const summary = define('summary');

/** Makes one sample of each value, with its key as the value of `label`. */
export function labelledBy(label: string, values: Record<string, number>, more: Sample['labels'] = {}): Sample[] {
  return Object.entries(values).map(([name, value]) => ({ value, labels: { [label]: name, ...more } }));
}
