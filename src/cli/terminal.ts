// The CLI's input and output. All output is escaped, so that users' text cannot control the terminal.
import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { yamlDocument, yamlLibrary } from '../config/yaml.js';
import { InputError } from '../support/errors.js';
import { readNamedFile } from '../support/files.js';
import type { Json } from '../support/json.js';
import { printable } from '../support/printable.js';
import { decodeText } from '../support/text.js';

/** Prints text with its control characters escaped, and a final newline. */
export function print(text: string): void {
  process.stdout.write(printableLines(text.endsWith('\n') ? text : `${text}\n`));
}

/** print escapes control characters as JSON does, so the output still parses to the same value. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

export function warn(text: string): void {
  process.stderr.write(`altod: ${printableLines(text)}\n`);
}

/** Formats an RFC 3339 time in the local time zone, to the second. */
export function localTime(time: string): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace('T', ' ');
}

/** Reads a file, or the standard input if the name is "-". */
export async function readInput(file: string): Promise<{ name: string; bytes: Buffer }> {
  if (file === '-') return { name: 'standard input', bytes: await buffer(process.stdin) };
  return { name: file, bytes: await readNamedFile(file) };
}

export function firstLineOf(bytes: Buffer): string {
  return decodeText(bytes).split(/\r?\n/, 1)[0];
}

/** Prompts for a password without echoing it. */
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

export type Cell = string | number | undefined;

/** Escapes the same characters as printable, but keeps the line breaks. */
export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

/** Formats aligned columns, with numbers aligned to the right. The result ends with a newline. */
export function formatTable(header: string[], rows: Cell[][]): string {
  const lines = [header, ...rows].map(row => header.map((_, at) => printable(String(row[at] ?? '-'))));
  const widths = header.map((_, at) => lines.reduce((widest, line) => Math.max(widest, line[at].length), 0));
  const numeric = header.map((_, at) => rows.some(row => typeof row[at] === 'number'));
  const pad = (cell: string, at: number) => (numeric[at] ? cell.padStart(widths[at]) : cell.padEnd(widths[at]));
  return lines.map(line => `${line.map(pad).join('  ').trimEnd()}\n`).join('');
}

/** Returns YAML that is safe to print on a terminal, and that parses back to the same value. */
export function formatYaml(value: Json): string {
  const { Scalar, visit } = yamlLibrary();
  const document = yamlDocument(value);
  visit(document, {
    Scalar(_, scalar) {
      // YAML interprets the escapes that printableLines adds only inside double quotes.
      if (typeof scalar.value === 'string' && printableLines(scalar.value) !== scalar.value)
        scalar.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return printableLines(document.toString({ lineWidth: 0 }));
}
