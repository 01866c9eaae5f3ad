// Prints what was found in a table that cannot be read as it is, and the mappings that would read it.
import { countRecords, mainDataset } from '../../model/dataset.js';
import { counted, quote } from '../../support/errors.js';
import { printable } from '../../support/printable.js';
import { formatTable } from '../terminal.js';
import { mappingAsFlag, mappingAsYaml } from './mapping-text.js';
import type { Findings, Suggestion } from './suggest.js';
import { holdsAddresses, holdsNumbers, holdsPrefixes, type Survey, type SurveyedColumn } from './survey.js';

const MAX_SHOWN_COLUMNS = 30;
const MAX_SHOWN_PLACES = 10;
const MAX_EXAMPLE_LENGTH = 50;

function contentOf(column: SurveyedColumn): string {
  if (column.values.length === 0) return 'nothing';
  if (holdsPrefixes(column)) return 'prefixes';
  if (holdsAddresses(column)) return 'addresses';
  return holdsNumbers(column) ? 'numbers' : 'text';
}

const columnsOf = ({ columns }: Survey) =>
  columns.map(column => ({
    name: column.name,
    holds: contentOf(column),
    example: column.values[0]?.slice(0, MAX_EXAMPLE_LENGTH),
  }));

/** Where there are suggestions, only the rows that they read are of interest. */
function placesOf({ surveys, suggestions }: Findings): Survey[] {
  const used = suggestions.flatMap(({ table }) => table.records ?? ['']);
  return surveys.filter(({ records }) => used.length === 0 || used.includes(records)).slice(0, MAX_SHOWN_PLACES);
}

export function findingsAsJson({ format, surveys, suggestions }: Findings): object {
  return {
    format,
    found: surveys.map(survey => ({
      records: survey.records || undefined,
      rows: survey.rows,
      columns: columnsOf(survey),
    })),
    suggestions: suggestions.map(({ table, reasons }) => ({ table, reasons })),
  };
}

export function describeFindings(findings: Findings): string {
  const { suggestions } = findings;
  const places = placesOf(findings).map(survey => {
    const { rows, records, columns } = survey;
    const shown = columnsOf(survey).slice(0, MAX_SHOWN_COLUMNS).map(Object.values);
    const rest = columns.length > shown.length ? `and ${columns.length - shown.length} more columns\n` : '';
    const title = `${counted(rows, 'row')}${records && ` in ${quote(records)}`}:\n`;
    return title + formatTable(['COLUMN', 'HOLDS', 'EXAMPLE'], shown) + rest;
  });
  if (suggestions.length === 0)
    return [...places, 'No mapping suggests itself. Write one, and try it with --table.'].join('\n');
  const mappings = suggestions.map((suggestion, at) => {
    const title = suggestions.length === 1 ? 'This mapping' : `Reading ${at + 1} of ${suggestions.length}`;
    const { table } = suggestion;
    return `${title} gives ${describeGuess(suggestion)}\n\n${mappingAsYaml(table)}\nTry it with ${mappingAsFlag(table)}\n`;
  });
  return [...places, ...mappings].join('\n');
}

/** Says what a mapping gives, and what was guessed on the way. */
export function describeGuess({ reading: { datasets, skipped }, reasons }: Suggestion): string {
  const dataset = mainDataset(datasets);
  const size =
    dataset.kind === 'topology' ? counted(dataset.nodes.length, 'node') : counted(countRecords(dataset), 'row');
  const bad = skipped.count > 0 ? `, and ${counted(skipped.count, 'bad record')}` : '';
  const guesses = reasons.map(reason => `\n  - ${printable(reason)}`).join('');
  return `a ${dataset.kind.replace('-', ' ')} of ${size}${bad}. It is a guess that${guesses}`;
}
