import { isUtf8 } from 'node:buffer';
import { asBuffer, decodeText, lineFinder, TextError } from '../support/text.js';

/** Western text has its accents one or two at a time. A longer run is another script, in a code page that is unknown. */
const FOREIGN_RUN = /[\x80-\xff]{3}/;

/** Of text, only UTF-16 and UTF-32 hold zeros. */
export function isUnicode(bytes: Uint8Array): boolean {
  return isUtf8(bytes) || bytes.includes(0);
}

/** Unicode, or Windows-1252 where that is plausible. An XML declaration may name any encoding. */
export function decodeConfig(bytes: Uint8Array, name: string): string {
  const text = decodeText(bytes);
  if (isUnicode(bytes) || /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)/i.test(text)) return text;
  const raw = asBuffer(bytes).toString('latin1');
  const run = FOREIGN_RUN.exec(raw);
  if (run) throw new TextError(name, lineFinder(raw)(run.index), 'the text is not UTF-8; save the file as UTF-8');
  return text;
}
