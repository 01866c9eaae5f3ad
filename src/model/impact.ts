// What a new version of a resource changes for clients. These types have the shape of the grouping "impact" in
// altod-system.yang, so dry runs, state data, the record on disk and the command line share them.
// The console runs this module in the browser, so it may import nothing.

export const COUNT_NAMES = [
  'prefixes-added',
  'prefixes-removed',
  'prefixes-moved',
  'pids-added',
  'pids-removed',
  'costs-added',
  'costs-removed',
  'costs-changed',
  'entities-added',
  'entities-removed',
  'entities-changed',
  'capabilities-added',
  'capabilities-removed',
] as const;

/** A count of 0 is left out. */
export type Counts = { [Name in (typeof COUNT_NAMES)[number]]?: number };

/** One difference. `before` is absent for what is added, and `after` for what is removed. */
export type Example = {
  prefix?: string;
  src?: string;
  dst?: string;
  'cost-type'?: string;
  interval?: number;
  entity?: string;
  capability?: string;
  before?: string;
  after?: string;
};

export type Difference = Counts & {
  /** What the counts do not cover, in words that quote no data. */
  note?: string;
  example?: Example[];
};

export type Impact = Difference & { 'resource-id': string };

/** An entry of the record of changes. Its cause is a source, a revision, or neither if it happened during a stop. */
export type DataChange = Impact & {
  time: string;
  tag?: string;
  'source-id'?: string;
  'other-source-id'?: string[];
  revision?: number;
  /** Both are set in an entry that stands for several changes. `time` is then that of the last one. */
  'first-time'?: string;
  merged?: number;
};

/** The counts and the note as a phrase: "1 prefix added, 6 costs changed". */
export function summarize(difference: Difference): string {
  const counts = COUNT_NAMES.filter(name => difference[name]).map(name => {
    const [plural, verb] = name.replace('pids', 'PIDs').split('-');
    const noun = difference[name] === 1 ? plural.replace(/ies$/, 'y').replace(/(?<=x)es$|s$/, '') : plural;
    return `${difference[name]} ${noun} ${verb}`;
  });
  return [counts.join(', '), difference.note].filter(Boolean).join('; ');
}

export function describeExample(example: Example): string {
  const { prefix, entity, capability, src, dst, interval, before = '(none)', after = '(none)' } = example;
  const pair = `${src} to ${dst}, ${example['cost-type']}${interval === undefined ? '' : ` in interval ${interval}`}`;
  return `${prefix ?? entity ?? capability ?? pair}: ${before} -> ${after}`;
}
