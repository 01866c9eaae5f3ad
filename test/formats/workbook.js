// Writes ZIP archives and Excel workbooks for tests.
import { crc32, deflateRawSync } from 'node:zlib';

/** `statedSize` lets an archive lie about the size of its files. */
export function zip(files, { statedSize } = {}) {
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, packed] = [Buffer.from(path), deflateRawSync(content)];
    const facts = Buffer.alloc(26);
    facts.writeUInt16LE(8, 4);
    facts.writeUInt32LE(crc32(content), 10);
    facts.writeUInt32LE(packed.length, 14);
    facts.writeUInt32LE(statedSize ?? Buffer.byteLength(content), 18);
    facts.writeUInt16LE(name.length, 22);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    bodies.push(Buffer.concat([Buffer.from('PK\x03\x04'), facts, name, packed]));
    directory.push(Buffer.concat([Buffer.from('PK\x01\x02\0\0'), facts, place, name]));
    offset += bodies.at(-1).length;
  }
  const end = Buffer.concat([Buffer.from('PK\x05\x06'), Buffer.alloc(18)]);
  for (const at of [8, 10]) end.writeUInt16LE(directory.length, at);
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...bodies, ...directory, end]);
}

const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/**
 * Returns the files of a workbook. A sheet is a list of rows, or { rows, state, merges }. A cell is a string, a number,
 * or { xml } with all that follows its reference. The style 1 is a percentage.
 */
export function workbookFiles(sheets) {
  const strings = [];
  const cellXml = cell => {
    if (typeof cell === 'string') return `t="s"><v>${strings.push(cell) - 1}</v>`;
    return cell.xml ?? `><v>${cell}</v>`;
  };
  const rowXml = (cells, row) => {
    const reference = at => `${String.fromCharCode(65 + at)}${row + 1}`;
    const filled = cells.map((cell, at) => (cell === undefined ? '' : `<c r="${reference(at)}" ${cellXml(cell)}</c>`));
    return `<row r="${row + 1}" x14ac:dyDescent="0.25">${filled.join('')}</row>`;
  };
  const entries = Object.entries(sheets).map(([name, sheet]) => ({ name, ...(sheet.rows ? sheet : { rows: sheet }) }));
  const parts = entries.map(({ rows, merges = [] }, at) => [
    `xl/worksheets/sheet${at}.xml`,
    `<worksheet xmlns:x14ac="urn:example"><sheetData>${rows.map(rowXml).join('')}</sheetData>
      <mergeCells>${merges.map(range => `<mergeCell ref="${range}"/>`).join('')}</mergeCells></worksheet>`,
  ]);
  const relation = (id, type, target) => `<Relationship Id="${id}" Type="${RELATIONS}/${type}" Target="${target}"/>`;
  return {
    ...Object.fromEntries(parts),
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONS}"><sheets>
      ${entries.map(({ name, state = 'visible' }, at) => `<sheet name="${name}" state="${state}" r:id="s${at}"/>`).join('')}
      </sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>
      ${entries.map((_, at) => relation(`s${at}`, 'worksheet', `worksheets/sheet${at}.xml`)).join('')}
      ${relation('t', 'sharedStrings', '/xl/sharedStrings.xml')}${relation('u', 'styles', 'styles.xml')}</Relationships>`,
    'xl/sharedStrings.xml': `<sst>${strings.map(text => `<si><t>${text}</t></si>`).join('')}</sst>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="10"/></cellXfs></styleSheet>',
  };
}

export const workbook = sheets => zip(workbookFiles(sheets));
