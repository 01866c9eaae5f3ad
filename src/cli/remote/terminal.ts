// Input from the operator, and output that users' text cannot misuse.
import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { InputError } from '../../support/errors.js';
import { readNamedFile } from '../../support/files.js';
import { decodeText } from '../../support/text.js';
import { printableLines } from '../table.js';

export function print(text: string): void {
  process.stdout.write(printableLines(text.endsWith('\n') ? text : `${text}\n`));
}

/** The escapes that print adds are those of JSON, so the value stays the same. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

export function warn(text: string): void {
  process.stderr.write(`altod: ${printableLines(text)}\n`);
}

/** An RFC 3339 time in the local zone, to the second. */
export function localTime(time: string): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace('T', ' ');
}

/** "-" is the standard input. */
export async function readInput(file: string): Promise<{ name: string; bytes: Buffer }> {
  if (file === '-') return { name: 'standard input', bytes: await buffer(process.stdin) };
  return { name: file, bytes: await readNamedFile(file) };
}

export function firstLineOf(bytes: Buffer): string {
  return decodeText(bytes).split(/\r?\n/, 1)[0];
}

/** Nothing is echoed. */
export function askSecret(prompt: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  process.stderr.write(printableLines(prompt));
  return new Promise<string>((resolve, reject) => {
    lines.once('line', resolve).once('close', () => reject(new InputError('cancelled')));
  }).finally(() => {
    lines.close();
    process.stderr.write('\n');
  });
}
