import { quote } from '../../support/errors.js';
import { TextError } from '../../support/text.js';
import { Records, type Format, type ReadOptions } from '../format.js';
import type { Reading } from '../transport.js';
import { alto } from './alto/index.js';
import { csv } from './csv/index.js';
import { geofeed } from './geofeed.js';
import { graphml } from './graphml.js';
import { ietfNetwork } from './ietf-network/index.js';
import { Input } from './input.js';
import { mmdb } from './mmdb.js';
import { mrt } from './mrt.js';
import { unpack } from './unpack.js';

/** In the order of detection: binary formats come before anything is decoded as text. */
const FORMATS = new Map<string, Format>([
  ['mmdb', mmdb],
  ['mrt', mrt],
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

/** Throws an InputError that names the place and the cause. */
export async function readDataset(bytes: Uint8Array, options: ReadOptions): Promise<Reading> {
  const records = new Records(options);
  const input = new Input(await unpack(bytes, records), options.name, options.charset);
  if (input.bytes.length === 0) throw records.fault('it is empty');
  const name = options.format ?? detect(input, records);
  const format = FORMATS.get(name);
  if (!format) throw records.fault(`the format ${quote(name)} is not one of ${NAMES}`);
  const { tolerant } = format;
  return { ...records.reading(name, await format.read(input, tolerant ? records.tolerant() : records)), tolerant };
}

/** The content decides. The extension says what to try first, and whose error to give when nothing fits. */
function detect(input: Input, records: Records): string {
  const extension = /\.(\w+?)(?:\.gz|\.bz2)?$/.exec(records.options.name.toLowerCase())?.[1] ?? '';
  const hinted = [...FORMATS].filter(([, format]) => format.extensions.includes(extension));
  const fits = ([, format]: [string, Format]) => format.recognises(input);
  let found = hinted.find(fits);
  try {
    found ??= [...FORMATS].find(fits);
  } catch (error) {
    if (hinted.length === 0 || !(error instanceof TextError)) throw error;
  }
  found ??= hinted[0];
  if (!found) throw records.fault(`its format is not recognised; name one of ${NAMES} to learn why`);
  return found[0];
}
