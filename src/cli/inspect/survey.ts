// Looks at the tables of a file without knowing what they hold: their columns, and a sample of their rows.
import { ParseContext, type ReadOptions, type TableFormat, type TableMapping } from '../../sources/format.js';
import { openDocument } from '../../sources/formats/index.js';
import type { Input } from '../../sources/formats/input.js';
import { isEmpty, textOf, type Table } from '../../sources/formats/table/table.js';
import { InputError } from '../../support/errors.js';

export interface SurveyedColumn {
  /** What "from" calls it: its heading, or its position if that is missing or repeated. */
  name: string;
  heading: string;
  /** Its cell in each row of the sample. */
  cells: string[];
  /** The cells that have a value. */
  values: string[];
}

/** A mapping as it is written in a configuration, without its defaults. */
export type WrittenMapping = Partial<TableMapping>;

export interface Guess {
  table: WrittenMapping;
  /** What was guessed, and from what. */
  reasons: string[];
}

export interface Survey {
  /** The value of "records" that leads to these rows, or "" for none. */
  records: string;
  header: boolean;
  /** The headings are a row of the file, and not positions or the names of JSON members. */
  hasHeaderRow: boolean;
  rows: number;
  /** Whether the sample has every row. */
  isWhole: boolean;
  columns: SurveyedColumn[];
}

const SAMPLED_CELLS = 200_000;
const SAMPLED_ROWS = 5000;

const PREFIX = /^(\d+(\.\d+){3}|[\da-f]*:[\da-f]*:[\da-f:.]*)\s*[/-]\s*[\da-f.:]+$/i;
const ADDRESS = /^(\d+(\.\d+){3}|[\da-f:]*::[\da-f:.]*|([\da-f]{1,4}:){7}[\da-f]{1,4})$/i;
const NUMBER = /^([+-]?\d*[.,]?\d+(e[+-]?\d+)?%?|#?n\/?a|nan|-)$/i;

/** A few bad values do not change what a column is for. */
const holdsMostly = (pattern: RegExp) => (column: SurveyedColumn) =>
  column.values.filter(value => pattern.test(value)).length > 0.6 * column.values.length;

export const holdsPrefixes = holdsMostly(PREFIX);
export const holdsAddresses = holdsMostly(ADDRESS);
export const holdsNumbers = holdsMostly(NUMBER);

/** Returns a survey for each place in the file that has rows. It has none if the file is no table. */
export async function surveyFile(
  bytes: Buffer,
  { name, format }: ReadOptions,
): Promise<{ format?: string; surveys: Survey[] }> {
  const contextFor = (records: string, header: boolean) =>
    new ParseContext({
      name,
      format,
      skipInvalid: true,
      table: { header, directed: false, ...(records && { records: [records] }) },
    });
  try {
    const context = contextFor('', true);
    const { input, format: reader, name: found } = await openDocument(bytes, context);
    if (!('openTables' in reader)) return { surveys: [] };
    const surveys = (reader.listRecords?.(input, context) ?? ['']).flatMap(records => {
      const first = surveyOf(reader, input, contextFor(records, true));
      return first && startsWithData(first)
        ? (surveyOf(reader, input, contextFor(records, false)) ?? first)
        : (first ?? []);
    });
    return { format: found, surveys: surveys.filter(({ rows, columns }) => rows > 0 && columns.length > 0) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { surveys: [] };
  }
}

function surveyOf(format: TableFormat, input: Input, context: ParseContext): Survey | undefined {
  const { records = [''], header = true } = context.options.table ?? {};
  try {
    return { records: records[0], header, ...sampleOf(format.openTables(input, context)[0]) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return undefined;
  }
}

function sampleOf(table: Table): Omit<Survey, 'records' | 'header'> {
  const { headings } = table;
  const wanted = Math.min(SAMPLED_ROWS, SAMPLED_CELLS / headings.length);
  const sample: string[][] = [];
  let unseen = [...headings.keys()];
  let rows = 0;
  table.forEachRow(cells => {
    // A later row is taken if it is the first to fill a column, since IPv6 often comes after all of IPv4.
    if (++rows > wanted && (sample.length > 2 * wanted || unseen.every(at => isEmpty(cells[at])))) return;
    sample.push(headings.map((_, at) => textOf(cells[at])));
    unseen = unseen.filter(at => isEmpty(cells[at]));
  });
  const columns = headings.map((heading, at) => {
    const cells = sample.map(row => row[at]);
    const isUnique = heading !== '' && headings.indexOf(heading) === headings.lastIndexOf(heading);
    return { name: isUnique ? heading : String(at + 1), heading, cells, values: cells.filter(Boolean) };
  });
  return { hasHeaderRow: table.headerLine !== undefined, rows, isWhole: rows === sample.length, columns };
}

/** Whether what was taken for the header is a row like the others. Numbers in it may also be the names of a matrix. */
function startsWithData({ columns, hasHeaderRow }: Survey): boolean {
  if (!hasHeaderRow) return false;
  const names = columns.map(({ heading }) => heading);
  if (names.some(name => PREFIX.test(name))) return true;
  const labels = new Set(columns[0]?.values);
  if (names.length > 2 && names.slice(1).filter(name => labels.has(name)).length > names.length / 2) return false;
  return names.some(name => ADDRESS.test(name) || /^[\d.,]+$/.test(name));
}
