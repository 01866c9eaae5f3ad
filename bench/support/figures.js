// Computes and prints the results. A figure is { name, value, unit, baseline?, ratio?, against?, atLeast?, atMost?,
// note? }, where `against` names the baseline. `atLeast` and `atMost` are targets for the ratio to the baseline, or for
// the value itself if there is no baseline.

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export async function millisecondsOf(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/**
 * Alternates between the trials, so that a slow period of the machine affects all alike. Returns the results by name.
 */
export async function interleave(rounds, trials) {
  const results = Object.fromEntries(Object.keys(trials).map(name => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, trial] of Object.entries(trials)) results[name].push(await trial(round));
  }
  return results;
}

/** Compares each round with its own baseline, since a machine's speed can change from one second to the next. */
export function compare(values, baselines) {
  const ratio = median(values.map((value, round) => value / baselines[round]));
  return { value: median(values), baseline: median(baselines), ratio };
}

/** Whether a figure meets its target. It is undefined if the figure has none. */
export function holds({ value, baseline = 1, ratio = value / baseline, atLeast, atMost }) {
  if (atLeast !== undefined) return ratio >= atLeast;
  return atMost === undefined ? undefined : ratio <= atMost;
}

export const rounded = value => value.toLocaleString('en', { maximumSignificantDigits: 3 });

function line(name, value, baseline, against, ratio, target, verdict) {
  const figures = `${value.padStart(11)} ${baseline.padStart(11)} ${against.padEnd(16)} ${ratio.padStart(6)}`;
  return `${name.padEnd(46)} ${figures}  ${target.padEnd(9)} ${verdict}`.trimEnd();
}

export const HEADING = line('measure', 'altod', 'baseline', '', 'ratio', 'target', '');

export function formatFigure(figure) {
  const { name, value, unit, baseline, ratio = value / baseline, against = '', atLeast, atMost, note } = figure;
  const amount = number => `${rounded(number)} ${unit}`;
  const bound = number => (baseline === undefined ? amount(number) : `${number}×`);
  const target = atLeast ? `≥ ${bound(atLeast)}` : atMost ? `≤ ${bound(atMost)}` : '';
  const [base, times] = baseline === undefined ? ['', ''] : [amount(baseline), `${ratio.toFixed(2)}×`];
  const verdict = target && (holds(figure) ? 'holds' : 'MISSED');
  return line(name, amount(value), base, against, times, target, verdict) + (note ? `\n    ${note}` : '');
}
