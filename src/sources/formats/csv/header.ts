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

const kindOf = (keys: string[]) => KINDS.find(([, needed]) => needed.every(key => keys.includes(key)));

/** With `inComments` it looks for a header that is written as a comment: "# prefix,pid". */
export function findHeader(text: string, inComments = false): Header | undefined {
  let found: Header | undefined;
  for (const { content, line, next } of openingLines(text)) {
    const header = readHeader(inComments ? content.replace(/^\s*#+/, '') : content);
    if (!header || (found && certainty(header) <= certainty(found))) continue;
    found = { ...header, line, body: { text: text.slice(next), firstLine: line + 1, delimiter: header.delimiter } };
  }
  return found;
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
