// The registry of formats, and the entry point that unpacks an input, detects its format and reads it.
import { quote } from '../../support/errors.js';
import { TextError } from '../../support/text.js';
import { ParseContext, type Format, type ReadOptions } from '../format.js';
import type { Reading } from '../transport.js';
import { alto } from './alto/index.js';
import { csv } from './csv/index.js';
import { frr } from './frr/index.js';
import { geofeed } from './geofeed.js';
import { graphml } from './graphml.js';
import { ietfNetwork } from './ietf-network/index.js';
import { Input } from './input.js';
import { mmdb } from './mmdb.js';
import { mrt } from './mrt.js';
import { unpack } from './unpack.js';

/** Formats are detected in this order. The binary ones come first, so that their bytes are never decoded as text. */
const FORMATS = new Map<string, Format>([
  ['mmdb', mmdb],
  ['mrt', mrt],
  ['frr', frr],
  ['alto', alto],
  ['ietf-network', ietfNetwork],
  ['graphml', graphml],
  ['csv', csv],
  ['geofeed', geofeed],
]);

const NAMES = [...FORMATS.keys()].sort().join(', ');

export function isBinaryFormat(name: string): boolean {
  return FORMATS.get(name)?.binary === true;
}

/** Reads a whole document. Bad input throws an InputError that names the location and the cause. */
export async function readDataset(bytes: Uint8Array, options: ReadOptions): Promise<Reading> {
  const context = new ParseContext(options);
  const input = new Input(await unpack(bytes, context), options.name, options.charset);
  if (input.bytes.length === 0) throw context.error('it is empty');
  const name = options.format ?? detect(input, context);
  const format = FORMATS.get(name);
  if (!format) throw context.error(`the format ${quote(name)} is not one of ${NAMES}`);
  const { tolerant } = format;
  return { ...context.reading(name, await format.read(input, tolerant ? context.tolerant() : context)), tolerant };
}

/** Reads the pages of one answer, in their order, as one reading. */
export async function readDocuments(pages: Uint8Array[], options: ReadOptions): Promise<Reading> {
  if (pages.length > 1) throw new ParseContext(options).error('its format cannot be read in pages');
  return readDataset(pages[0], options);
}

/**
 * Detects the format from the content. The extension only says which formats to try first, and which one reports the
 * error if none matches.
 */
function detect(input: Input, context: ParseContext): string {
  const extension = /\.(\w+?)(?:\.gz|\.bz2)?$/.exec(context.options.name.toLowerCase())?.[1] ?? '';
  const hinted = [...FORMATS].filter(([, format]) => format.extensions.includes(extension));
  const fits = ([, format]: [string, Format]) => format.recognises(input);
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
