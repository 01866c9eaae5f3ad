// The registry of formats, and the entry point that unpacks an input, detects its format and reads it.
import { InputError, quote } from '../../support/errors.js';
import { TextError } from '../../support/text.js';
import { ParseContext, type Format, type ReadOptions, type TableFormat, type TableMapping } from '../format.js';
import type { Reading } from '../transport.js';
import { alto } from './alto/index.js';
import { csv } from './csv/index.js';
import { frr } from './frr/index.js';
import { geofeed } from './geofeed.js';
import { graphml } from './graphml.js';
import { ietfNetwork } from './ietf-network/index.js';
import { Input } from './input.js';
import { json } from './json/index.js';
import { mmdb } from './mmdb.js';
import { mrt } from './mrt.js';
import { readTables } from './table/read.js';
import type { Table } from './table/table.js';
import { unpack } from './unpack.js';
import { xlsx } from './xlsx/index.js';

/** Formats are detected in this order. The binary ones come first, so that their bytes are never decoded as text. */
const FORMATS = new Map<string, Format | TableFormat>([
  ['xlsx', xlsx],
  ['mmdb', mmdb],
  ['mrt', mrt],
  ['frr', frr],
  ['alto', alto],
  ['ietf-network', ietfNetwork],
  ['graphml', graphml],
  ['json', json],
  ['csv', csv],
  ['geofeed', geofeed],
]);

const NAMES = [...FORMATS.keys()].sort().join(', ');

export function isBinaryFormat(name: string): boolean {
  return FORMATS.get(name)?.binary === true;
}

/** Throws an InputError if the mapping has a part that this format cannot honour. Without a format, any part may be. */
export function checkMapping(name: string | undefined, mapping: TableMapping | undefined): void {
  if (!mapping) return;
  const { header, directed, column = [] } = mapping;
  const keys = column.map(({ name }) => name.toLowerCase());
  const repeated = keys.find((key, at) => keys.indexOf(key) < at);
  if (repeated) throw new InputError(`"table" makes the column ${quote(repeated)} twice`);
  if (mapping.matrix && !header) throw new InputError('a matrix needs its header, which names the destinations');
  const format = name && FORMATS.get(name);
  if (!format) return;
  if (!format.mappingLeaves) throw new InputError(`the format ${name} takes no "table"`);
  const given = { ...mapping, header: !header, directed };
  for (const [leaf, value] of Object.entries(given)) {
    if (value && !format.mappingLeaves.includes(leaf as keyof TableMapping))
      throw new InputError(`the format ${name} takes no ${quote(leaf)} in its "table"`);
  }
}

/** Unpacks a document and finds its format. */
export async function openDocument(
  bytes: Uint8Array,
  context: ParseContext,
): Promise<{ input: Input; name: string; format: Format | TableFormat }> {
  const { options } = context;
  const input = new Input(await unpack(bytes, context), options.name, options.charset);
  if (input.bytes.length === 0) throw context.error('it is empty');
  const name = options.format ?? detect(input, context);
  const format = FORMATS.get(name);
  if (!format) throw context.error(`the format ${quote(name)} is not one of ${NAMES}`);
  try {
    checkMapping(name, options.table);
  } catch (error) {
    throw error instanceof InputError ? context.error(error.message) : error;
  }
  return { input, name, format };
}

/** Reads a whole document. Bad input throws an InputError that names the location and the cause. */
export function readDataset(bytes: Uint8Array, options: ReadOptions): Promise<Reading> {
  return readDocuments([bytes], options);
}

/** Reads the pages of one answer, in their order, as one reading. Only a table can have several. */
export async function readDocuments(pages: Uint8Array[], options: ReadOptions): Promise<Reading> {
  const context = new ParseContext(options);
  const contextOf = (page: number) => (pages.length > 1 ? context.within(`page ${page + 1}`) : context);
  const { input, name, format } = await openDocument(pages[0], contextOf(0));
  if ('read' in format) {
    if (pages.length > 1) throw context.error(`it has several pages, but the format ${name} is one document`);
    const { tolerant } = format;
    return { ...context.reading(name, await format.read(input, tolerant ? context.tolerant() : context)), tolerant };
  }
  const tables: Table[] = format.openTables(input, contextOf(0));
  let size = input.bytes.length;
  for (let page = 1; page < pages.length; page++) {
    const next = new Input(await unpack(pages[page], contextOf(page)), contextOf(page).options.name, options.charset);
    size += next.bytes.length;
    if (size > (options.maxBytes ?? Infinity))
      throw contextOf(page).error(`the unpacked pages together are larger than the limit of ${options.maxBytes} bytes`);
    tables.push(...format.openTables(next, contextOf(page)));
  }
  return context.reading(name, readTables(tables, context));
}

/**
 * Detects the format from the content. The extension only says which formats to try first, and which one reports the
 * error if none matches.
 */
function detect(input: Input, context: ParseContext): string {
  const extension = /\.(\w+?)(?:\.gz|\.bz2|\.zip)?$/.exec(context.options.name.toLowerCase())?.[1] ?? '';
  const hinted = [...FORMATS].filter(([, format]) => format.extensions.includes(extension));
  const fits = ([, format]: [string, Format | TableFormat]) => format.recognises(input, context.options.table);
  // The output of a command has no usual extension, and may be saved under that of another format.
  const unnamed = [...FORMATS].filter(([, format]) => format.extensions.length === 0);
  let found = [...unnamed, ...hinted].find(fits);
  try {
    found ??= [...FORMATS].find(fits);
  } catch (error) {
    if (hinted.length === 0 || !(error instanceof TextError)) throw error;
  }
  found ??= hinted[0];
  if (!found) throw context.error(`its format is not recognised; name one of ${NAMES} to learn why`);
  return found[0];
}
