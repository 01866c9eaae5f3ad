// Reads tables from an Excel workbook: chooses the sheets, and finds their headers.
import { parsePrefix } from '../../../model/address.js';
import { quote } from '../../../support/errors.js';
import type { ParseContext, TableFormat } from '../../format.js';
import { tableOfRows } from '../table/grid.js';
import { namedHeader } from '../table/header.js';
import { listed } from '../table/table.js';
import { isZip } from '../zip.js';
import { SheetReader } from './sheet.js';
import { Workbook, type Sheet } from './workbook.js';

export const xlsx: TableFormat = {
  extensions: ['xlsx', 'xlsm'],
  binary: true,
  mappingLeaves: ['records', 'header', 'column', 'where', 'matrix', 'directed'],
  // Any other ZIP archive has been unpacked by now.
  recognises: ({ bytes }) => isZip(bytes),
  listRecords: ({ bytes }, context) => visibleSheets(new Workbook(bytes, context)).map(({ name }) => name),
  openTables({ bytes }, context) {
    if (!isZip(bytes)) throw context.error('it is not an xlsx workbook');
    const workbook = new Workbook(bytes, context);
    const { records } = context.options.table ?? {};
    const open = (sheet: Sheet) => new SheetReader(workbook, sheet, context.within(`sheet ${quote(sheet.name)}`));
    const sheets = (records ? sheetsNamed(records, workbook, context) : visibleSheets(workbook)).map(open);
    const filled = sheets.filter(({ opening }) => opening.length > 0);
    if (filled.length === 0) throw context.error('it is empty');
    return (records ? filled : [onlyTable(filled, context)]).map(sheet =>
      tableOfRows(() => sheet.rows(), sheet.context),
    );
  },
};

const visibleSheets = ({ sheets }: Workbook) => sheets.filter(({ isHidden }) => !isHidden);

function sheetsNamed(names: string[], workbook: Workbook, context: ParseContext): Sheet[] {
  const found = names.flatMap(wanted => {
    if (wanted === '*') return visibleSheets(workbook);
    const sheet = workbook.sheets.find(({ name }) => name.trim().toLowerCase() === wanted.trim().toLowerCase());
    if (sheet) return [sheet];
    throw context.error(`it has no sheet ${quote(wanted)}, but ${listed(workbook.sheets.map(({ name }) => name))}`);
  });
  return [...new Set(found)];
}

/** Chooses the only sheet, or the only one with a header that fits. */
function onlyTable(sheets: SheetReader[], context: ParseContext): SheetReader {
  const fitting =
    sheets.length === 1 ? sheets : sheets.filter(({ opening }) => namedHeader(opening, context.options.table));
  if (fitting.length === 1) {
    const hasPrefixes = ({ opening }: SheetReader) =>
      opening.some(({ cells }) => cells.some(cell => typeof cell === 'string' && parsePrefix(cell)));
    for (const other of sheets.filter(sheet => sheet !== fitting[0]).filter(hasPrefixes))
      other.context.warn(
        'it holds addresses, but is not read, since its header does not fit; "records" names the sheets',
      );
    return fitting[0];
  }
  const names = listed((fitting.length > 0 ? fitting : sheets).map(({ sheet }) => sheet.name));
  throw context.error(`it has the sheets ${names}; name those to read in "records" of its "table", or * for all`);
}
