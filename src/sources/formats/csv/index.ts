// Prefix, cost and property tables in delimited text, as scripts write them and spreadsheets save them.
import { requirePrefix } from '../../../model/address.js';
import type { Dataset, RowProvenance } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import type { Format, Records } from '../../format.js';
import { MAX_COLUMNS, PrefixTableBuilder, PropertyTableBuilder, RowLines } from '../tables.js';
import { costRows } from './costs.js';
import { dataAbove, findHeader, repeatOf, type Header } from './header.js';
import { forEachRow, openingLines } from './rows.js';

const KEY_COLUMNS = ['prefix', 'pid', 'src', 'dst', 'interval', 'entity'];

export const csv: Format = {
  extensions: ['csv', 'tsv'],
  recognises: ({ text }) => findHeader(text) !== undefined,
  read({ composedText: text }, records) {
    const header = findHeader(text) ?? findHeader(text, true);
    if (!header) throw missingHeader(text, records);
    checkHeader(header, records);
    const stray = dataAbove(text, header);
    if (stray) throw records.fault(`this row stands above the header, which is on line ${header.line}`, stray);
    const table = header.kind === 'cost' ? costRows(header, records) : keyedRows(header);
    const lines = new RowLines();
    const add = (cells: string[], line: number) => {
      checkWidth(cells, header);
      table.add(cells);
      lines.push(line);
    };
    const repeats = repeatOf(header);
    forEachRow(header.body, {
      row(cells, line) {
        const repeat = repeats(cells);
        if (repeat === 'reordered')
          throw records.fault(`this header has another order than that on line ${header.line}`, line);
        if (!repeat) records.attempt(line, () => add(cells, line));
      },
      malformed: (cause, line) => records.reject(cause, line),
    });
    return table.finish(lines.finish(records.options.name));
  },
};

function missingHeader(text: string, records: Records): InputError {
  const first = [...openingLines(text)].find(({ content }) => /^\s*[^\s#]/.test(content));
  if (!first) return records.fault('it is empty');
  const wanted = 'a header with the columns prefix and pid, or src and dst, or entity';
  return records.fault(`${wanted} is missing; the first row is ${quote(first.content)}`, first.line);
}

function checkHeader({ keys, line }: Header, records: Records): void {
  const named = keys.filter(key => key !== '');
  if (named.length > MAX_COLUMNS)
    throw records.fault(`the header has more than the limit of ${MAX_COLUMNS} columns`, line);
  const repeated = named.find((key, at) => named.indexOf(key) < at && KEY_COLUMNS.includes(key));
  if (repeated) throw records.fault(`the header has the column ${quote(repeated)} twice`, line);
}

/** Cells beyond the header mean that a value was split: taking the first part would be a silent misreading. */
function checkWidth(cells: string[], { names, body }: Header): void {
  if (cells.length <= names.length || cells.slice(names.length).every(cell => cell === '')) return;
  const counts = `${cells.length} cells, and the header ${names.length}`;
  throw new InputError(`${quote(cells.join(body.delimiter))} has ${counts}; quote a value that holds the delimiter`);
}

/** A table with one key column, whose other cells stay strings. */
function keyedRows({ kind, names, keys }: Header): {
  add(cells: string[]): void;
  finish(provenance: RowProvenance): Dataset;
} {
  const keyAt = keys.indexOf(kind === 'prefix' ? 'prefix' : 'entity');
  const kept = [...names.keys()].filter(at => at !== keyAt && names[at] !== '');
  // Neither of two columns with one heading answers to it, so that none is taken by chance.
  const nameAt = (at: number) =>
    keys.indexOf(keys[at]) === keys.lastIndexOf(keys[at]) ? names[at] : `${names[at]} (column ${at + 1})`;
  const table = new (kind === 'prefix' ? PrefixTableBuilder : PropertyTableBuilder)(kept.map(nameAt));
  return {
    add(cells) {
      const key = cells[keyAt];
      const values = kept.map(at => cells[at] || undefined);
      if (!key) throw new InputError(`the ${keys[keyAt]} is missing in ${quote(cells.join())}`);
      if (table instanceof PrefixTableBuilder) table.add(requirePrefix(key), values);
      else table.add(key, values);
    },
    finish: provenance => table.finish(provenance),
  };
}
