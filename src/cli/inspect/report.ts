// "altod inspect": reads a data file as a source would, and prints what it found.
import { filledDatasets, type SkippedRecords } from '../../model/dataset.js';
import type { ReadOptions } from '../../sources/format.js';
import { readDataset } from '../../sources/formats/index.js';
import { InputError, counted } from '../../support/errors.js';
import { printable } from '../../support/printable.js';
import { withProgress } from '../progress.js';
import { cellFor } from '../query/documents.js';
import { EXIT_FINDINGS } from '../remote/command.js';
import { print, printJson, readInput, warn, formatTable } from '../terminal.js';
import { describeFindings, findingsAsJson } from './findings.js';
import { readMapping, withDefaults } from './mapping-text.js';
import { suggestMappings } from './suggest.js';
import { summarise, type Summary } from './summary.js';

export interface InspectFlags {
  format?: string;
  network?: string;
  /** A mapping, or the name of a file that holds one. */
  table?: string;
  rows: number;
  json?: boolean;
}

export async function inspect(file: string, flags: InspectFlags): Promise<void> {
  const { name, bytes } = await readInput(file);
  const table = flags.table === undefined ? undefined : withDefaults(await readMapping(flags.table));
  const options = { name, format: flags.format, network: flags.network, table, skipInvalid: true };
  const {
    format,
    datasets,
    skipped,
    tolerant,
    warnings = [],
  } = await withProgress(`Reading ${name}`, onRows => readDataset(bytes, { ...options, onRows })).catch(
    async (error: unknown) => {
      if (error instanceof InputError) await printFindings(bytes, options, flags);
      throw error;
    },
  );
  if (flags.network !== undefined && !datasets.topology) warn('--network has no effect: only a topology has networks');
  const [first, ...others] = filledDatasets(datasets).map(dataset => ({
    dataset: dataset.kind,
    ...summarise(dataset, flags.rows),
  }));
  const failsSource = skipped.count > 0 && !tolerant;
  if (flags.json) {
    const more = { ...(others.length > 0 && { 'other-datasets': others }), ...(warnings.length > 0 && { warnings }) };
    printJson({ format, ...first, skipped, ...more });
  } else {
    const parts = [first, ...others].flatMap(summary => [
      overview(format, summary.dataset, summary),
      ...tablesOf(summary),
    ]);
    print([...parts, badRecords(skipped, failsSource)].join('\n'));
  }
  for (const warning of warnings) warn(`warning: ${printable(warning)}`);
  if (failsSource) process.exitCode = EXIT_FINDINGS;
}

/** Shows the columns of a table that cannot be read as it is, and the mappings that would read it. */
async function printFindings(bytes: Buffer, options: ReadOptions, { json }: InspectFlags): Promise<void> {
  const findings = await withProgress(`Looking at the columns of ${options.name}`, () =>
    suggestMappings(bytes, options),
  );
  if (findings.surveys.length === 0) return;
  if (json) printJson(findingsAsJson(findings));
  else print(describeFindings(findings));
}

function overview(format: string, kind: string, { counts }: Summary): string {
  const lines = Object.entries({ format, dataset: kind, ...counts }).map(
    ([name, value]) => `${name.padEnd(15)} ${value}\n`,
  );
  return lines.join('');
}

function tablesOf({ columns, samples }: Summary): string[] {
  const facts = (['filled', 'distinct', 'least', 'most'] as const).filter(fact =>
    columns.some(column => fact in column),
  );
  const tables = [
    {
      header: ['COLUMN', ...facts.map(fact => fact.toUpperCase())],
      rows: columns.map(column => [column.name, ...facts.map(fact => column[fact])]),
    },
    ...samples,
  ];
  return tables
    .filter(({ rows }) => rows.length > 0)
    .map(({ header, rows }) =>
      formatTable(
        header,
        rows.map(row => row.map(cellFor)),
      ),
    );
}

function badRecords({ count, examples }: SkippedRecords, failsSource: boolean): string {
  if (count === 0) return 'No bad records.';
  const advice = failsSource ? '; a source needs skip-invalid to read this file' : '';
  const more = count > examples.length ? [`and ${count - examples.length} more`] : [];
  return [
    `${counted(count, 'bad record')} skipped${advice}:`,
    ...[...examples, ...more].map(line => `  ${printable(line)}`),
  ].join('\n');
}
