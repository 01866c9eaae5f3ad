// Reads self-published geolocation feeds (RFC 8805): lines of prefix, country, region, city and postal code, without a
// header.
import { formatPrefix, parsePrefix, requirePrefix } from '../../model/address.js';
import { InputError, quote } from '../../support/errors.js';
import type { Format } from '../format.js';
import { DELIMITERS, cellsOfLine, forEachRow, openingLines } from './csv/rows.js';
import { PrefixTableBuilder, RowLines } from './tables.js';

const COUNTRY = /^[A-Za-z]{2}$/;

/** Finds the delimiter that splits one of the first lines into a prefix and a country code. */
function delimiterOf(text: string): string | undefined {
  for (const { content } of openingLines(text)) {
    const found = DELIMITERS.find(delimiter => {
      const [prefix = '', country = ''] = cellsOfLine(content, delimiter);
      return COUNTRY.test(country) && parsePrefix(prefix);
    });
    if (found) return found;
  }
  return undefined;
}

export const geofeed: Format = {
  extensions: ['geofeed'],
  // RFC 8805 §2.1.3: a bad entry is discarded, and the rest of the feed counts.
  tolerant: true,
  recognises: ({ text }) => delimiterOf(text) !== undefined,
  read(input, context) {
    // RFC 8805 §2.1: a comment may also follow an entry.
    const text = input.composedText.replace(/^([^"#\n]*(?:"[^"\n]*"[^"#\n]*){0,16})#.*/gm, '$1');
    const table = new PrefixTableBuilder(['country', 'region', 'city']);
    const lines = new RowLines();
    const lineOfPrefix = new Map<string, number>();
    const add = ([first, country, region, city]: string[], line: number) => {
      const prefix = requirePrefix(first);
      if (country && !COUNTRY.test(country))
        throw new InputError(`${quote(country)} is not a country code of two letters`);
      const earlier = lineOfPrefix.get(formatPrefix(prefix));
      if (earlier) throw new InputError(`${quote(first)} is on line ${earlier} already`);
      lineOfPrefix.set(formatPrefix(prefix), line);
      table.add(prefix, [country?.toUpperCase() || undefined, region?.toUpperCase() || undefined, city || undefined]);
      lines.push(line);
    };
    forEachRow(
      { text, firstLine: 1, delimiter: delimiterOf(text) ?? ',' },
      {
        row: (cells, line) => /^(ip.?)?prefix$/i.test(cells[0]) || context.readRecord(line, () => add(cells, line)),
        malformed: (cause, line) => context.rejectRecord(cause, line),
      },
    );
    const [firstError] = context.skipped.examples;
    if (firstError && table.prefixes.size === 0) throw new InputError(`${firstError}; no line is a geofeed entry`);
    return table.finish(lines.finish(context.options.name));
  },
};
