// Guesses which columns of a table give blocks of addresses, and which one names their PIDs.
import { parseAddress } from '../../model/address.js';
import { numberOf } from '../../sources/formats/table/addresses.js';
import type { ColumnRule } from '../../sources/formats/table/table.js';
import { quote } from '../../support/errors.js';
import { holdsAddresses, holdsNumbers, holdsPrefixes, type Guess, type Survey, type SurveyedColumn } from './survey.js';

/** Headings of columns that may name the PIDs, the likeliest first. */
const PID_HEADINGS = [
  /^pid$/,
  /^(site|pop|scope|location)\.slug$/,
  /^(site|pop|location|datacent(er|re)|dc)([ ._-]?(name|code))?$/,
  /^(scope|region)([ ._-]?(name|code|slug))?$/,
  /^key$/,
  /country[ ._-]?(iso[ ._-]?)?code/,
  /^country$/,
  /^(asn|origin[ _-]?as|autonomous_system_number)$/,
  /site|region|city|zone|group|name|geoname/,
];

const rule = (name: string, ...columns: SurveyedColumn[]): ColumnRule => ({
  name,
  from: columns.map(({ name }) => name),
});
const quoted = (columns: SurveyedColumn[]) => columns.map(({ name }) => quote(name)).join(' and ');

/** `fixedPid` is the PID of a table in which no column names one. Without it, no PID is guessed. */
export function guessPrefixes(survey: Survey, fixedPid: string | undefined): Guess[] {
  const finders = [prefixColumns, completedAddresses, ranges, singleAddresses];
  const guesses = finders.map(find => find(survey.columns)).find(found => found.length > 0) ?? [];
  return guesses.map(({ table: { column = [] }, reasons }) => {
    if (fixedPid === undefined) return { table: { column }, reasons };
    const used = column.flatMap(({ from }) => from);
    const pid = pidColumn(survey.columns.filter(({ name }) => !used.includes(name)));
    const reason = pid
      ? `${quote(pid.name)} names the PIDs, such as ${quote(pid.values[0])}`
      : `no column names PIDs, so all rows are in the PID ${quote(fixedPid)}`;
    return {
      table: { column: [...column, pid ? rule('pid', pid) : { name: 'pid', value: fixedPid }] },
      reasons: [...reasons, reason],
    };
  });
}

function prefixColumns(columns: SurveyedColumn[]): Guess[] {
  const found = columns.filter(holdsPrefixes);
  if (found.length === 0) return [];
  const named = found.filter(({ name }) => name.toLowerCase() === 'prefix');
  const takeTurns = found[0].cells.every((_, row) => found.filter(({ cells }) => cells[row]).length <= 1);
  const groups = takeTurns ? [found] : (named.length > 0 ? named : found).map(column => [column]);
  return groups.map(group => ({
    table: { column: [rule('prefix', ...group)] },
    reasons: [`${quoted(group)} ${group.length > 1 ? 'hold' : 'holds'} prefixes`],
  }));
}

const holdsMasks = (column: SurveyedColumn) =>
  holdsAddresses(column) && column.values.every(value => value.startsWith('255.'));

function completedAddresses(columns: SurveyedColumn[]): Guess[] {
  const addresses = columns.filter(column => holdsAddresses(column) && !holdsMasks(column));
  const holdsLengths = (column: SurveyedColumn) =>
    column.values.length > 0 &&
    column.values.every(value => /^\/?\d{1,3}$/.test(value) && Number(value.replace('/', '')) <= 128);
  /** An address is a network's if its length leaves no host bits. That rules out gateways, and numbers of VLANs. */
  const fit = (address: SurveyedColumn, size: SurveyedColumn) =>
    address.cells.every((cell, row) => {
      const parsed = parseAddress(cell);
      if (!parsed || !size.cells[row]) return true;
      const mask = parseAddress(size.cells[row]);
      if (mask) return (numberOf(parsed) & ~numberOf(mask)) === 0n;
      const hostBits = parsed.length - Number(size.cells[row].replace('/', ''));
      return hostBits >= 0 && numberOf(parsed) % (1n << BigInt(hostBits)) === 0n;
    });
  const isNamedSo = ({ name }: SurveyedColumn) => /len(gth)?($|[^a-z])|mask|cidr|bits|prefix/i.test(name);
  const sizes = columns.filter(column => holdsMasks(column) || holdsLengths(column));
  const certain = sizes.filter(size => holdsMasks(size) || isNamedSo(size)).slice(0, 1);
  const pairs = addresses.flatMap(address => (certain.length > 0 ? certain : sizes).map(size => [address, size]));
  const fitting = pairs.filter(([address, size]) => fit(address, size));
  return (fitting.length > 0 || certain.length === 0 ? fitting : pairs).map(([address, size]) => {
    const name = holdsMasks(size) ? 'netmask' : 'length';
    return {
      table: { column: [rule('prefix', address), rule(name, size)] },
      reasons: [`${quote(address.name)} holds addresses, and ${quote(size.name)} their ${name}s`],
    };
  });
}

/** Two neighbouring columns are a range if the second is never lower, and if few rows start alike, as links do. */
function ranges(columns: SurveyedColumn[]): Guess[] {
  const numberIn = (cell: string) => {
    const address = parseAddress(cell);
    return address ? numberOf(address) : /^\d+$/.test(cell) ? BigInt(cell) : undefined;
  };
  const holdsDecimals = (column: SurveyedColumn) =>
    holdsNumbers(column) && column.values.some(value => /^\d{8,}$/.test(value));
  for (const holdsEnds of [holdsAddresses, holdsDecimals]) {
    const [first, last] = columns.filter(holdsEnds);
    if (!last || new Set(first.values).size < 0.9 * first.values.length) continue;
    const ascending = first.cells.filter((cell, row) => (numberIn(cell) ?? 1n) <= (numberIn(last.cells[row]) ?? 0n));
    const starts = new Set(first.values);
    const isChain = last.cells.some((cell, row) => cell !== first.cells[row] && starts.has(cell));
    if (isChain || ascending.length < 0.9 * first.values.length) continue;
    const column = [rule('first', first), rule('last', last)];
    return [{ table: { column }, reasons: [`${quoted([first, last])} hold the first and last addresses of ranges`] }];
  }
  return [];
}

/** Addresses beside a column of numbers are left alone, since those may be the sizes of their blocks. */
function singleAddresses(columns: SurveyedColumn[]): Guess[] {
  const found = columns.filter(holdsAddresses);
  if (found.length !== 1 || columns.some(holdsNumbers)) return [];
  return [{ table: { column: [rule('prefix', ...found)] }, reasons: [`${quoted(found)} holds single addresses`] }];
}

function pidColumn(columns: SurveyedColumn[]): SurveyedColumn | undefined {
  const candidates = columns.filter(
    column => column.values.length > 0 && !holdsPrefixes(column) && !holdsAddresses(column),
  );
  for (const heading of PID_HEADINGS) {
    const found = candidates.find(({ name }) => heading.test(name.toLowerCase()));
    if (found) return found;
  }
  return candidates.find(
    column =>
      !holdsNumbers(column) &&
      column.values.length > column.cells.length / 2 &&
      (column.cells.length === 1 || new Set(column.values).size > 1),
  );
}
