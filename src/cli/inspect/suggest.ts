// Suggests the mappings that would read a table. Each one is tried on the file before it is offered.
import { basename } from 'node:path';
import type { ReadOptions } from '../../sources/format.js';
import { readDataset } from '../../sources/formats/index.js';
import type { Reading } from '../../sources/transport.js';
import { InputError, quote } from '../../support/errors.js';
import { guessMatrix, guessPairs } from './guess-costs.js';
import { guessPrefixes } from './guess-prefixes.js';
import { withDefaults } from './mapping-text.js';
import { holdsPrefixes, surveyFile, type Guess, type Survey } from './survey.js';

export interface Suggestion extends Guess {
  reading: Reading;
}

export interface Findings {
  format?: string;
  surveys: Survey[];
  /** More than one means that the values do not settle what the file is. */
  suggestions: Suggestion[];
}

const MAX_SUGGESTIONS = 8;

/** Without `wantsPids`, the caller groups the prefixes by a column of its own choice. */
export async function suggestMappings(bytes: Buffer, options: ReadOptions, wantsPids = true): Promise<Findings> {
  const { format, surveys } = await surveyFile(bytes, options);
  const stem = basename(options.name).replace(/(?<=.)\..*/, '');
  const found = surveys
    .map(survey => ({ survey, guesses: guessesFor(survey, stem, wantsPids) }))
    .filter(({ guesses }) => guesses.length > 0);
  const innermost = found.filter(({ survey }) => !found.some(other => isInside(other.survey, survey)));
  const guesses = joinFamilies(innermost) ?? innermost.flatMap(({ guesses }) => guesses);
  const suggestions: Suggestion[] = [];
  for (const guess of guesses.slice(0, MAX_SUGGESTIONS)) {
    try {
      suggestions.push({
        ...guess,
        reading: await readDataset(bytes, { ...options, table: withDefaults(guess.table) }),
      });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return { format, surveys, suggestions };
}

function guessesFor(survey: Survey, stem: string, wantsPids: boolean): Guess[] {
  const { records, header } = survey;
  const kinds = [
    () => guessPrefixes(survey, wantsPids ? stem : undefined),
    () => guessMatrix(survey, stem),
    () => guessPairs(survey),
  ];
  const guesses = kinds.reduce<Guess[]>((found, guess) => (found.length > 0 ? found : guess()), []);
  const where = [
    ...(records ? [`the rows are in ${quote(records)}`] : []),
    ...(header ? [] : ['the first row is data, not a header']),
  ];
  return guesses.map(({ table, reasons }) => ({
    table: { ...(records && { records: [records] }), ...(!header && { header }), ...table },
    reasons: [...where, ...reasons],
  }));
}

const isInside = (inner: Survey, outer: Survey) =>
  inner !== outer && (outer.records === '' || inner.records.startsWith(`${outer.records}.`));

/** A list of IPv4 prefixes beside one of IPv6 prefixes is one table, and not two readings. */
function joinFamilies(found: { survey: Survey; guesses: Guess[] }[]): Guess[] | undefined {
  const familiesOf = ({ columns }: Survey) => {
    const prefixes = columns.filter(holdsPrefixes).flatMap(({ values }) => values);
    return [...new Set(prefixes.map(prefix => (prefix.includes(':') ? 6 : 4)))].join('+');
  };
  const guesses = found.flatMap(({ guesses }) => guesses);
  if (
    guesses.length !== 2 ||
    found
      .map(({ survey }) => familiesOf(survey))
      .sort()
      .join() !== '4,6'
  )
    return undefined;
  const [one, other] = guesses;
  const column = (one.table.column ?? []).map((rule, at) => {
    const from = new Set([...(rule.from ?? []), ...(other.table.column?.[at]?.from ?? [])]);
    return rule.from ? { ...rule, from: [...from] } : rule;
  });
  const records = found.map(({ survey }) => survey.records);
  return [{ table: { ...one.table, records, column }, reasons: [...new Set([...one.reasons, ...other.reasons])] }];
}
