// Reads self-published geolocation feeds (RFC 8805): lines of prefix, country, region, city and postal code, without a
// header.
import { formatPrefix, parsePrefix, requirePrefix } from '../../model/address.js';
import type { PrefixTable } from '../../model/dataset.js';
import { buildPrefixIndex } from '../../model/prefix-index.js';
import type { PrefixList } from '../../model/prefix-list.js';
import { InputError, quote } from '../../support/errors.js';
import { requireRoomInMap } from '../../support/heap.js';
import type { Format } from '../format.js';
import { DELIMITERS, cellsOfLine, forEachRow, openingLines, uncommented } from './csv/rows.js';
import { PrefixTableBuilder, RowLines } from './table/builders.js';

const COUNTRY = /^[A-Za-z]{2}$/;
/** A code of ISO 3166-2. Many feeds leave out its country. */
const REGION = /^([A-Z]{2}-)?[A-Z\d]{1,3}$/i;
const PREFIX_HEADING = /^(ip(v[46])?.?)?(prefix|network|net|subnet|cidr|range|block|address|route|ip)(es|s)?$/i;
/** What publishers call the fields after the prefix, in the order of RFC 8805 §2.1.1. */
const FIELD_HEADINGS = [
  /country|alpha.?2|3166|^cc$|^iso/i,
  /region|state|province|subdiv|3166|^iso/i,
  /city|town/i,
  /post|zip/i,
];

/** Finds the first line that some delimiter splits into a prefix and a country code. */
function firstEntry(text: string): { delimiter: string; line: number; width: number } | undefined {
  for (const { content, line } of openingLines(text)) {
    for (const delimiter of DELIMITERS) {
      const cells = cellsOfLine(content, delimiter);
      if (COUNTRY.test(cells[1] ?? '') && parsePrefix(cells[0])) return { delimiter, line, width: cells.length };
    }
  }
  return undefined;
}

/** Finds a header above the first entry, also in a comment, and tells whether it names the fields of a geofeed. */
function findHeader(text: string): { line: number; isStandard: boolean } | undefined {
  const entry = firstEntry(text);
  for (const { content, line } of openingLines(text)) {
    if (!entry || line >= entry.line) break;
    const cells = cellsOfLine(uncommented(content), entry.delimiter);
    const [first, ...fields] = cells;
    const isFullRow =
      uncommented(content) === content && cells.length >= entry.width && cells.every(cell => /^\D+\d?$/.test(cell));
    if (!fields.some(Boolean) || !(PREFIX_HEADING.test(first) || (isFullRow && cells.length > 2))) continue;
    return { line, isStandard: fields.every((field, at) => field === '' || (FIELD_HEADINGS[at]?.test(field) ?? true)) };
  }
  return undefined;
}

/** A table with a header of its own is no geofeed, since its columns may be in any order. */
export const isGeofeed = (text: string): boolean =>
  firstEntry(text) !== undefined && (findHeader(text)?.isStandard ?? true);

export const geofeed: Format = {
  extensions: ['geofeed'],
  // RFC 8805 §2.1.3: a bad entry is discarded, and the rest of the feed counts.
  tolerant: true,
  recognises: ({ text }, mapping) => !mapping && isGeofeed(text),
  read(input, context) {
    const { composedText } = input;
    const header = findHeader(composedText);
    if (header && !header.isStandard)
      context.warn(
        'this header is not used: the fields of a geofeed are prefix, country, region and city',
        header.line,
      );
    // RFC 8805 §2.1: a comment may also follow an entry.
    const text = composedText.replace(/^([^"#\n]*(?:"[^"\n]*"[^"#\n]*){0,16})#.*/gm, '$1');
    const table = new PrefixTableBuilder(['country', 'region', 'city']);
    const lines = new RowLines();
    const lineOfPrefix = new Map<string, number>();
    let hasOddRegion = false;
    const add = ([first, country, region, city]: string[], line: number) => {
      const prefix = requirePrefix(first);
      if (country && !COUNTRY.test(country))
        throw new InputError(`${quote(country)} is not a country code of two letters`);
      const earlier = lineOfPrefix.get(formatPrefix(prefix));
      if (earlier) throw new InputError(`${quote(first)} is on line ${earlier} already`);
      if (region && !hasOddRegion && !REGION.test(region)) {
        context.warn(`${quote(region)} is read as a region, but is no code such as US-TX; is this a geofeed?`, line);
        hasOddRegion = true;
      }
      requireRoomInMap(lineOfPrefix, context.options.name);
      lineOfPrefix.set(formatPrefix(prefix), line);
      table.add(prefix, [country?.toUpperCase() || undefined, region?.toUpperCase() || undefined, city || undefined]);
      lines.push(line);
    };
    const isHeader = (cells: string[], line: number) => line === header?.line || /^(ip.?)?prefix$/i.test(cells[0]);
    forEachRow(
      { text, firstLine: 1, delimiter: firstEntry(text)?.delimiter ?? ',' },
      {
        row: (cells, line) => isHeader(cells, line) || context.readRecord(line, () => add(cells, line)),
        malformed: (cause, line) => context.rejectRecord(cause, line),
      },
    );
    const [firstError] = context.skipped.examples;
    if (firstError && table.prefixes.size === 0) throw new InputError(`${firstError}; no line is a geofeed entry`);
    return withoutInheritance(table.finish(lines.finish(context.options.name)), table.prefixes);
  },
};

/**
 * The most specific entry counts as a whole (RFC 8805 §2.1.3). So a field that an entry leaves blank, and that a wider
 * entry fills, becomes null, which ends inheritance (RFC 9240 §6.1.3).
 */
function withoutInheritance(table: PrefixTable, prefixes: PrefixList): PrefixTable {
  const index = buildPrefixIndex(prefixes, { valueOf: row => row, choose: earlier => earlier });
  for (const { values, codes } of table.columns.values()) {
    let nullCode: number | undefined;
    for (const { parents, values: rows } of [index.ipv4, index.ipv6]) {
      // An entry comes after those that cover it, so its parent's cell is final by now.
      for (const [entry, parent] of parents.entries()) {
        if (parent < 0 || codes[rows[entry]] !== 0 || codes[rows[parent]] === 0) continue;
        nullCode ??= values.push(null) - 1;
        codes[rows[entry]] = nullCode;
      }
    }
  }
  return table;
}
