// The data file in a tar archive (POSIX ustar), which is how MaxMind publishes its databases.
import { quote } from '../../support/errors.js';
import type { Records } from './records.js';

const BLOCK = 512;
/** What comes along with the data: notices, and the attributes that macOS keeps in files of their own. */
const COMPANION = /(^|\/)(\._|(licen[cs]e|copyright|readme|notice)[^/]*$)/i;

/** That of POSIX, and that of GNU tar. */
const MAGICS = ['ustar\x0000', 'ustar  \x00'];

const isHeader = (bytes: Buffer, at: number) => MAGICS.includes(bytes.toString('latin1', at + 257, at + 265));

/** Anything but an archive is given back as it is. */
export function untar(bytes: Buffer, records: Records): Buffer {
  if (!isHeader(bytes, 0)) return bytes;
  const files: { name: string; content: Buffer }[] = [];
  let at = 0;
  while (isHeader(bytes, at)) {
    const field = (start: number, length: number) =>
      bytes.toString('utf8', at + start, at + start + length).split('\0')[0];
    const [name, size, type] = [field(0, 100), parseInt(field(124, 12), 8), field(156, 1)];
    if (!(size >= 0 && at + BLOCK + size <= bytes.length))
      throw records.fault(`the archive ends inside ${quote(name)}`);
    if (['', '0'].includes(type) && !COMPANION.test(name))
      files.push({ name, content: bytes.subarray(at + BLOCK, at + BLOCK + size) });
    at += BLOCK * (1 + Math.ceil(size / BLOCK));
  }
  if (files.length === 1) return files[0].content;
  const names = files.slice(0, 5).map(({ name }) => quote(name));
  throw records.fault(
    `it is a tar archive with ${files.length} data files${names.length > 0 ? `, such as ${names.join(', ')}` : ''}; unpack it`,
  );
}
