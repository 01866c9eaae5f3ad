// Finds the header of a table below any titles, and with it the delimiter and the kind of table.
import { parseAddressEntity, parsePrefix } from '../../../model/address.js';
import { isPidName } from '../../../model/names.js';
import { DELIMITERS, cellsOfLine, openingLines, type Section } from './rows.js';

type TableKind = 'prefix' | 'cost' | 'property';

export interface Header {
  kind: TableKind;
  /** The headings as they are written. */
  names: string[];
  /** The headings in lower case. */
  keys: string[];
  line: number;
  body: Section;
}

/** A table is of the first kind whose required columns are all in its header. */
const KINDS: [TableKind, string[]][] = [
  ['prefix', ['prefix', 'pid']],
  ['cost', ['src', 'dst']],
  ['property', ['entity']],
  ['prefix', ['prefix']],
];

const MAX_WRAPPED = 4096;

const kindOf = (keys: string[]) => KINDS.find(([, needed]) => needed.every(key => keys.includes(key)));

/** Finds the header among the first lines. With `inComments`, it also accepts one in a comment: "# prefix,pid". */
export function findHeader(text: string, inComments = false): Header | undefined {
  let found: Header | undefined;
  for (const { content, line, next } of openingLines(text)) {
    const wrapped = restOfWrappedRow(content, text, next);
    const header = readHeader((inComments ? content.replace(/^\s*#+/, '') : content) + wrapped.replaceAll('\n', ' '));
    if (!header || (found && headerScore(header) <= headerScore(found))) continue;
    const firstLine = line + wrapped.split('\n').length;
    found = {
      ...header,
      line,
      body: { text: text.slice(next + wrapped.length), firstLine, delimiter: header.delimiter },
    };
  }
  return found;
}

/** A quoted heading may contain line breaks. Returns the rest of such a row from the first break on, or "". */
function restOfWrappedRow(content: string, text: string, next: number): string {
  if (!/(?:^|[,;\t])"[^"]+$/.test(content) || content.split('"').length % 2 === 1) return '';
  return /^\n[^"]*"[^"\n]*(?:"[^"]*"[^"\n]*)*(?=\n|$)/.exec(text.slice(next - 1, next + MAX_WRAPPED))?.[0] ?? '';
}

/** Concatenated files repeat their header. Returns a test for whether a row is the header again, and in which order. */
export function repeatedHeaderTest({ keys }: Header): (cells: string[]) => 'same' | 'reordered' | undefined {
  const named = keys.filter(Boolean);
  const longest = Math.max(...named.map(key => key.length));
  const [first] = kindOf(keys)![1];
  const keyAt = keys.indexOf(first);
  return cells => {
    // This cheap test rules out nearly every data row.
    if (!cells[keyAt] || cells[keyAt].length > longest || !named.includes(cells[keyAt].toLowerCase())) return undefined;
    const again = cells.map(cell => cell.toLowerCase().replaceAll('\n', ' '));
    if (keys.every((key, at) => key === (again[at] ?? ''))) return 'same';
    return named.every(key => again.includes(key)) ? 'reordered' : undefined;
  };
}

/**
 * Scores how much a row looks like a header. A title such as "Prefix" or "Entity,Example Ltd" also names a key column,
 * so the row with the highest score wins.
 */
function headerScore({ keys }: Pick<Header, 'keys'>): number {
  return kindOf(keys)![1].length > 1 ? 2 : keys.filter(Boolean).length > 1 ? 1 : 0;
}

function readHeader(content: string): (Pick<Header, 'kind' | 'names' | 'keys'> & { delimiter: string }) | undefined {
  if (!/prefix|src|entity/i.test(content)) return undefined;
  const candidates = DELIMITERS.flatMap(delimiter => {
    const names = cellsOfLine(content, delimiter);
    const keys = names.map(name => name.toLowerCase());
    const kind = kindOf(keys)?.[0];
    return kind ? [{ kind, names, keys, delimiter }] : [];
  });
  return candidates.sort((a, b) => b.names.length - a.names.length)[0];
}

/** Returns the line of a data row above the header, which happens when a table is sorted together with its header. */
export function findDataAboveHeader(text: string, { kind, keys, line: headerLine, body }: Header): number | undefined {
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
