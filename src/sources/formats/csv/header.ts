// Finds the header of a table below any titles, and with it the delimiter and the kind of table.
import { parseAddressEntity, parsePrefix } from '../../../model/address.js';
import { isPidName } from '../../../model/names.js';
import { DELIMITERS, cellsOfLine, openingLines, type Section } from './rows.js';

type TableKind = 'prefix' | 'cost' | 'property';

export interface Header {
  kind: TableKind;
  /** As written. */
  names: string[];
  /** In lower case. */
  keys: string[];
  line: number;
  body: Section;
}

/** The first kind whose columns are all there is the table's. */
const KINDS: [TableKind, string[]][] = [
  ['prefix', ['prefix', 'pid']],
  ['cost', ['src', 'dst']],
  ['property', ['entity']],
  ['prefix', ['prefix']],
];

const MAX_WRAPPED = 4096;

const kindOf = (keys: string[]) => KINDS.find(([, needed]) => needed.every(key => keys.includes(key)));

/** With `inComments` it looks for a header that is written as a comment: "# prefix,pid". */
export function findHeader(text: string, inComments = false): Header | undefined {
  let found: Header | undefined;
  for (const { content, line, next } of openingLines(text)) {
    const wrapped = restOfWrappedRow(content, text, next);
    const header = readHeader((inComments ? content.replace(/^\s*#+/, '') : content) + wrapped.replaceAll('\n', ' '));
    if (!header || (found && certainty(header) <= certainty(found))) continue;
    const firstLine = line + wrapped.split('\n').length;
    found = {
      ...header,
      line,
      body: { text: text.slice(next + wrapped.length), firstLine, delimiter: header.delimiter },
    };
  }
  return found;
}

/** A heading may be wrapped within its quoted cell. Gives the further lines of such a row, from the break on. */
function restOfWrappedRow(content: string, text: string, next: number): string {
  if (!/(?:^|[,;\t])"[^"]+$/.test(content) || content.split('"').length % 2 === 1) return '';
  return /^\n[^"]*"[^"\n]*(?:"[^"]*"[^"\n]*)*(?=\n|$)/.exec(text.slice(next - 1, next + MAX_WRAPPED))?.[0] ?? '';
}

/** Files that were joined repeat their header. Gives whether a row is the header again, as it was or in another order. */
export function repeatOf({ keys }: Header): (cells: string[]) => 'same' | 'reordered' | undefined {
  const named = keys.filter(Boolean);
  const longest = Math.max(...named.map(key => key.length));
  const [first] = kindOf(keys)![1];
  const keyAt = keys.indexOf(first);
  return cells => {
    // Nearly every row ends here.
    if (!cells[keyAt] || cells[keyAt].length > longest || !named.includes(cells[keyAt].toLowerCase())) return undefined;
    const again = cells.map(cell => cell.toLowerCase().replaceAll('\n', ' '));
    if (keys.every((key, at) => key === (again[at] ?? ''))) return 'same';
    return named.every(key => again.includes(key)) ? 'reordered' : undefined;
  };
}

/** A title may be "Prefix" or "Entity,Example Ltd", so a row that is more like a header takes its place. */
function certainty({ keys }: Pick<Header, 'keys'>): number {
  return kindOf(keys)![1].length > 1 ? 2 : keys.filter(Boolean).length > 1 ? 1 : 0;
}

function readHeader(content: string): (Pick<Header, 'kind' | 'names' | 'keys'> & { delimiter: string }) | undefined {
  if (!/prefix|src|entity/i.test(content)) return undefined;
  const readings = DELIMITERS.flatMap(delimiter => {
    const names = cellsOfLine(content, delimiter);
    const keys = names.map(name => name.toLowerCase());
    const kind = kindOf(keys)?.[0];
    return kind ? [{ kind, names, keys, delimiter }] : [];
  });
  return readings.sort((a, b) => b.names.length - a.names.length)[0];
}

/** The line of a row that is no title but data, as when a table was sorted together with its header. */
export function dataAbove(text: string, { kind, keys, line: headerLine, body }: Header): number | undefined {
  const isData = (cells: string[]) => {
    const cell = (key: string) => cells[keys.indexOf(key)] ?? '';
    if (kind === 'prefix') return parsePrefix(cell('prefix')) !== undefined;
    if (kind === 'property') return parseAddressEntity(cell('entity')) !== undefined;
    const isName = (key: string) => isPidName(cell(key));
    return (
      isName('src') && isName('dst') && cells.length === keys.length && cells.some(other => /^\d[\d.,]*$/.test(other))
    );
  };
  for (const { content, line } of openingLines(text)) {
    if (line >= headerLine) break;
    const cells = cellsOfLine(content, body.delimiter);
    if (cells.filter(Boolean).length > 1 && isData(cells)) return line;
  }
  return undefined;
}
