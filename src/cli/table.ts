// Output for people.
export type Cell = string | number | undefined;

/** Users' text cannot move the cursor, recolour the terminal or turn the line around. */
export function printable(text: string): string {
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, escape);
}

/** As printable, but lines stay lines. */
export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

/** Aligned columns, numbers to the right, with a newline at the end. */
export function formatTable(header: string[], rows: Cell[][]): string {
  const lines = [header, ...rows].map(row => header.map((_, at) => printable(String(row[at] ?? '-'))));
  const widths = header.map((_, at) => lines.reduce((widest, line) => Math.max(widest, line[at].length), 0));
  const numeric = header.map((_, at) => rows.some(row => typeof row[at] === 'number'));
  const pad = (cell: string, at: number) => (numeric[at] ? cell.padStart(widths[at]) : cell.padEnd(widths[at]));
  return lines.map(line => `${line.map(pad).join('  ').trimEnd()}\n`).join('');
}

/** The part of a command's help that shows it in use. */
export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map(command => `  ${command}`).join('\n')}`;
}
