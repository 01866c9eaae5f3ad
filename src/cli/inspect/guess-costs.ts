// Guesses whether a table is a matrix of costs, a list of costs between pairs, or a list of links.
import { MAX_COLUMNS } from '../../sources/formats/table/builders.js';
import { metricNamed } from '../../sources/formats/table/costs.js';
import type { ColumnRule } from '../../sources/formats/table/table.js';
import { quote } from '../../support/errors.js';
import { holdsNumbers, type Guess, type Survey, type SurveyedColumn } from './survey.js';

const DELAY = /latenc|delay|rtt|ping|(^|[^a-z])ms($|[^a-z])/i;
const METRIC = /metric|cost|weight|igp/i;
const NEAR_END = /^(from|src|source|origin|local|(node|site|router|end)?[ _-]?(a|1)$)/i;
const FAR_END = /^(to|dst|dest|target|remote|peer|(node|site|router|end)?[ _-]?(b|z|2)$)/i;

/** Delays are taken for milliseconds unless their name says otherwise. */
function unitOf(name: string): { unit: string; scale?: string } {
  if (/(^|[^a-z])(us|µs|usec|micro[a-z]*)($|[^a-z])/i.test(name)) return { unit: 'microseconds' };
  if (/(^|[^a-z])(s|sec|seconds)$/i.test(name)) return { unit: 'seconds', scale: '1000000' };
  return { unit: 'milliseconds', scale: '1000' };
}

const scaleOf = (name: string) => (unitOf(name).scale ? { scale: unitOf(name).scale } : {});

/** `fileName` may be all that says what the numbers are. */
export function guessMatrix({ columns, header, hasHeaderRow, records }: Survey, fileName: string): Guess[] {
  const labels = (!hasHeaderRow && columns.find(({ name }) => name === 'key')) || columns[0];
  const others = columns.filter(column => column !== labels && column.values.length > 0);
  const numbers = others.filter(holdsNumbers);
  const names = new Set(labels.values);
  const shared = numbers.filter(({ heading }) => names.has(heading)).length;
  const isWide = numbers.length > 2 && numbers.length === others.length && !holdsNumbers(labels);
  if (!header || names.size < labels.values.length || (shared < 2 && !isWide)) return [];
  const shape = `it is a matrix from the names in ${quote(labels.name)} to those of the other columns`;
  const hints = `${fileName} ${records} ${labels.heading}`;
  const delays = {
    table: { matrix: { metric: 'delay-rt', ...scaleOf(hints) } },
    reasons: [shape, `the numbers are round-trip times in ${unitOf(hints).unit}`],
  };
  const costs = { table: { matrix: { metric: 'routingcost' } }, reasons: [shape, 'the numbers are routing costs'] };
  if (DELAY.test(hints)) return [delays];
  return METRIC.test(hints) ? [costs] : [costs, delays];
}

/** The two ends are the first columns that have names in common, or else those whose headings say so. */
function findEnds(columns: SurveyedColumn[]): SurveyedColumn[] | undefined {
  const near = columns.find(({ heading }) => NEAR_END.test(heading));
  const far = columns.find(column => column !== near && FAR_END.test(column.heading));
  const names = columns.filter(column => column.values.length > 0 && !holdsNumbers(column)).slice(0, MAX_COLUMNS);
  for (const [at, one] of names.entries()) {
    const values = new Set(one.values);
    const isOtherEnd = ({ cells }: SurveyedColumn) =>
      cells.some((cell, row) => cell !== one.cells[row] && values.has(cell));
    const other = names.slice(at + 1).find(isOtherEnd);
    if (other) return one === far || other === near ? [other, one] : [one, other];
  }
  return near && far && [near, far];
}

export function guessPairs({ columns, isWhole }: Survey): Guess[] {
  const [from, to] = findEnds(columns) ?? [];
  const numbers = columns.filter(column => column !== from && column !== to && holdsNumbers(column));
  if (!to || numbers.length === 0) return [];
  const metric = numbers.find(({ name }) => METRIC.test(name));
  const delay = numbers.find(column => column !== metric && DELAY.test(column.name));
  const pairs = new Set(from.cells.map((cell, row) => `${cell}\0${to.cells[row]}`));
  const reversed = from.cells.filter(
    (cell, row) => cell !== to.cells[row] && pairs.has(`${to.cells[row]}\0${cell}`),
  ).length;
  const directed = reversed > from.cells.length / 2;
  const nodes = new Set([...from.values, ...to.values]).size;
  const isComplete = pairs.size >= (0.9 * nodes * (nodes - 1)) / (directed ? 1 : 2);
  const rule = (name: string, column: SurveyedColumn): ColumnRule => ({ name, from: [column.name] });
  const ends = `from ${quote(from.name)} to ${quote(to.name)}`;

  const length = metric ?? delay ?? numbers[0];
  const links: Guess = {
    table: { column: [rule('from', from), rule('to', to), rule('metric', length)], ...(directed && { directed }) },
    reasons: [
      `each row is a link ${ends}, and ${quote(length.name)} is its metric`,
      directed ? 'a row is one direction, since most have a row for the way back' : 'a row is both directions',
    ],
  };
  const registered = numbers.filter(({ name }) => metricNamed(name.toLowerCase()).isKnown);
  const costs: Guess = {
    table: { column: [rule('src', from), rule('dst', to)] },
    reasons: [`each row is the cost ${ends}`],
  };
  if (registered.length > 0) return [costs];
  if (delay) {
    const { unit } = unitOf(delay.name);
    costs.table.column?.push({ ...rule('delay-rt', delay), ...scaleOf(delay.name) });
    costs.reasons.push(`${quote(delay.name)} is the round-trip time in ${unit}`);
    links.table.column?.push({ ...rule('delay', delay), ...scaleOf(delay.name) });
    links.reasons.push(`${quote(delay.name)} is the one-way delay in ${unit}`);
  }
  if (metric || !delay) {
    costs.table.column?.push(rule('routingcost', length));
    costs.reasons.push(`${quote(length.name)} is the routing cost`);
  }
  // Links join few of the pairs, and measurements cover nearly all.
  if (metric && isWhole && !isComplete) return [links];
  return !metric && delay && isComplete ? [costs] : [links, costs];
}
