// The export formats. Those of text have one line for each prefix, and quote names as their readers require.
import { formatPrefix, requirePrefix, type Prefix } from '../../model/address.js';
import { isPidName } from '../../model/names.js';
import { EPOCH_BYTES, writeMmdb } from './mmdb.js';
import { NONE, forEachIpv6PrefixOutside, forEachPrefix, targetsOf, type Answer, type Table } from './table.js';

export interface ExportFormat {
  write(table: Table): Buffer;
  isBinary?: boolean;
  /** So many bytes at the end of the file hold the time of writing, which alone is no change. */
  timestampBytes?: number;
}

interface TextLayout {
  header?: string;
  /** The start of a line. By default it is the prefix in its usual form. */
  key?(prefix: Prefix): string;
  /** The rest of the line. */
  value(answer: Answer): string;
  /** The IPv6 blocks in which the reader accepts no prefix. */
  reserved?: string[];
}

function textFormat({ header = '', key = formatPrefix, value, reserved = [] }: TextLayout): ExportFormat {
  return {
    write(table) {
      const values = table.answers.map(value);
      const lines = [header];
      const addLine = (prefix: Prefix, answer: number) => lines.push(`${key(prefix)}${values[answer]}\n`);
      forEachPrefix(table, 'ipv4', addLine);
      forEachIpv6PrefixOutside(table, reserved.map(requirePrefix), addLine);
      return Buffer.from(lines.join(''));
    },
  };
}

const bestOf = (answer: Answer) => targetsOf(answer)[0] ?? NONE;

/** nginx and gdnsd read the same quotes and escapes. A name that RFC 7285 §10.1 allows needs neither. */
function configWord(name: string): string {
  return isPidName(name) ? name : `"${name.replace(/["\\]/g, '\\$&')}"`;
}

/** nginx takes the address 255.255.255.255 for a parse error, unless it stands without a length. */
function nginxNetwork(prefix: Prefix): string {
  const text = formatPrefix(prefix);
  return text === '255.255.255.255/32' ? '255.255.255.255' : text;
}

/** A spreadsheet runs a cell that starts like a formula, even in quotes (RFC 4180). An apostrophe makes it text. */
function csvCell(name: string): string {
  const text = /^[=+\-@]/.test(name) ? `'${name}` : name;
  // Some spreadsheets split cells at semicolons.
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function csvColumns({ pid = NONE, sites }: Answer): string {
  const best = sites?.at(0);
  const site = sites ? (best?.name ?? NONE) : '';
  return `,${csvCell(pid)},${csvCell(site)},${best?.cost ?? ''}`;
}

export const FORMATS = {
  nginx: textFormat({ key: nginxNetwork, value: answer => ` ${configWord(bestOf(answer))};` }),
  // HAProxy takes the rest of the line as it is.
  haproxy: textFormat({ value: answer => ` ${bestOf(answer)}` }),
  gdnsd: textFormat({
    value: answer => ` => [${targetsOf(answer).map(configWord).join(', ')}]`,
    reserved: ['2001::/32', '2002::/16', '::/96', '::ffff:0:0/96', '::ffff:0:0:0/96', '64:ff9b::/96'],
  }),
  mmdb: { write: writeMmdb, isBinary: true, timestampBytes: EPOCH_BYTES },
  csv: textFormat({ header: 'prefix,pid,site,cost\n', value: csvColumns }),
} satisfies Record<string, ExportFormat>;

export type FormatName = keyof typeof FORMATS;
