// A figure is { name, value, unit, baseline?, against?, atLeast?, atMost?, note? }. "against" names the baseline.
// A target bounds the ratio to the baseline, or without one the value itself.

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export async function millisecondsOf(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** Runs the trials in turn, so that a slow spell of the machine hits all alike. Gives each one's results by name. */
export async function interleave(rounds, trials) {
  const results = Object.fromEntries(Object.keys(trials).map(name => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, trial] of Object.entries(trials)) results[name].push(await trial(round));
  }
  return results;
}

/** Undefined without a target. */
export function holds({ value, baseline = 1, atLeast, atMost }) {
  if (atLeast !== undefined) return value / baseline >= atLeast;
  return atMost === undefined ? undefined : value / baseline <= atMost;
}

export const rounded = value => value.toLocaleString('en', { maximumSignificantDigits: 3 });

function line(name, value, baseline, against, ratio, target, verdict) {
  const figures = `${value.padStart(11)} ${baseline.padStart(11)} ${against.padEnd(16)} ${ratio.padStart(6)}`;
  return `${name.padEnd(46)} ${figures}  ${target.padEnd(9)} ${verdict}`.trimEnd();
}

export const HEADING = line('measure', 'altod', 'baseline', '', 'ratio', 'target', '');

export function formatFigure(figure) {
  const { name, value, unit, baseline, against = '', atLeast, atMost, note } = figure;
  const amount = number => `${rounded(number)} ${unit}`;
  const bound = number => (baseline === undefined ? amount(number) : `${number}×`);
  const target = atLeast ? `≥ ${bound(atLeast)}` : atMost ? `≤ ${bound(atMost)}` : '';
  const [base, ratio] = baseline === undefined ? ['', ''] : [amount(baseline), `${(value / baseline).toFixed(2)}×`];
  const verdict = target && (holds(figure) ? 'holds' : 'MISSED');
  return line(name, amount(value), base, against, ratio, target, verdict) + (note ? `\n    ${note}` : '');
}
