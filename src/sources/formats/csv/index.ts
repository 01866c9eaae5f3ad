// Reads prefix, cost and property tables from delimited text, as scripts write it and spreadsheets save it.
import { requirePrefix } from '../../../model/address.js';
import type { Dataset, RowProvenance } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import type { Format, ParseContext } from '../../format.js';
import { MAX_COLUMNS, PrefixTableBuilder, PropertyTableBuilder, RowLines } from '../tables.js';
import { costRows } from './costs.js';
import { findDataAboveHeader, findHeader, repeatedHeaderTest, type Header } from './header.js';
import { forEachRow, openingLines } from './rows.js';

const KEY_COLUMNS = ['prefix', 'pid', 'src', 'dst', 'interval', 'entity'];

export const csv: Format = {
  extensions: ['csv', 'tsv'],
  recognises: ({ text }) => findHeader(text) !== undefined,
  read({ composedText: text }, context) {
    const header = findHeader(text) ?? findHeader(text, true);
    if (!header) throw missingHeader(text, context);
    checkHeader(header, context);
    const strayLine = findDataAboveHeader(text, header);
    if (strayLine) throw context.error(`this row stands above the header, which is on line ${header.line}`, strayLine);
    const table = header.kind === 'cost' ? costRows(header, context) : keyedRows(header);
    const lines = new RowLines();
    const add = (cells: string[], line: number) => {
      checkWidth(cells, header);
      table.add(cells);
      lines.push(line);
    };
    const repeats = repeatedHeaderTest(header);
    forEachRow(header.body, {
      row(cells, line) {
        const repeat = repeats(cells);
        if (repeat === 'reordered')
          throw context.error(`this header has another order than that on line ${header.line}`, line);
        if (!repeat) context.readRecord(line, () => add(cells, line));
      },
      malformed: (cause, line) => context.rejectRecord(cause, line),
    });
    return table.finish(lines.finish(context.options.name));
  },
};

function missingHeader(text: string, context: ParseContext): InputError {
  const first = [...openingLines(text)].find(({ content }) => /^\s*[^\s#]/.test(content));
  if (!first) return context.error('it is empty');
  const wanted = 'a header with the columns prefix and pid, or src and dst, or entity';
  return context.error(`${wanted} is missing; the first row is ${quote(first.content)}`, first.line);
}

function checkHeader({ keys, line }: Header, context: ParseContext): void {
  const named = keys.filter(key => key !== '');
  if (named.length > MAX_COLUMNS)
    throw context.error(`the header has more than the limit of ${MAX_COLUMNS} columns`, line);
  const repeated = named.find((key, at) => named.indexOf(key) < at && KEY_COLUMNS.includes(key));
  if (repeated) throw context.error(`the header has the column ${quote(repeated)} twice`, line);
}

/** Extra cells mean that a value was split at a delimiter. Using only its first part would silently give wrong data. */
function checkWidth(cells: string[], { names, body }: Header): void {
  if (cells.length <= names.length || cells.slice(names.length).every(cell => cell === '')) return;
  const counts = `${cells.length} cells, and the header ${names.length}`;
  throw new InputError(`${quote(cells.join(body.delimiter))} has ${counts}; quote a value that holds the delimiter`);
}

/** Reads the rows of a prefix or property table, which has one key column. The other cells stay strings. */
function keyedRows({ kind, names, keys }: Header): {
  add(cells: string[]): void;
  finish(provenance: RowProvenance): Dataset;
} {
  const keyAt = keys.indexOf(kind === 'prefix' ? 'prefix' : 'entity');
  const kept = [...names.keys()].filter(at => at !== keyAt && names[at] !== '');
  // Columns that share a heading get their position added to it, so that neither is picked by accident.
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
