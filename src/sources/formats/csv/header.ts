// Finds the header of a table below any titles, and with it the delimiter and the kind of table.
import { DELIMITERS, cellsOfLine, openingLines, type Section } from './rows.js';

export type TableKind = 'prefix' | 'cost' | 'property';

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

/** With `inComments` it looks for a header that is written as a comment: "# prefix,pid". */
export function findHeader(text: string, inComments = false): Header | undefined {
  let found: Header | undefined;
  for (const { content, line, next } of openingLines(text)) {
    const candidate = inComments ? content.replace(/^\s*#+/, '') : content;
    const header = readHeader(candidate);
    // A title may be the word "Prefix" alone, so a row with more names right below it takes its place.
    if (header && (!found || width(header) > width(found))) {
      found = { ...header, line, body: { text: text.slice(next), firstLine: line + 1, delimiter: header.delimiter } };
    } else if (found && /^[^#]*\w/.test(content)) break;
  }
  return found;
}

const width = ({ names }: { names: string[] }) => names.filter(Boolean).length;

function readHeader(content: string): (Pick<Header, 'kind' | 'names' | 'keys'> & { delimiter: string }) | undefined {
  if (!/prefix|src|entity/i.test(content)) return undefined;
  const readings = DELIMITERS.flatMap(delimiter => {
    const names = cellsOfLine(content, delimiter);
    const keys = names.map(name => name.toLowerCase());
    const kind = KINDS.find(([, needed]) => needed.every(key => keys.includes(key)))?.[0];
    return kind ? [{ kind, names, keys, delimiter }] : [];
  });
  return readings.sort((a, b) => b.names.length - a.names.length)[0];
}
