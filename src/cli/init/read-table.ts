// Reads a data file for "altod init": as it is, with a mapping from the command line, or with a guessed one.
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { mainDataset } from '../../model/dataset.js';
import type { ReadOptions } from '../../sources/format.js';
import { readDataset } from '../../sources/formats/index.js';
import { COST_METRICS } from '../../sources/formats/table/costs.js';
import { lowerCased } from '../../sources/formats/table/table.js';
import type { Reading } from '../../sources/transport.js';
import { InputError } from '../../support/errors.js';
import { describeGuess } from '../inspect/findings.js';
import { mappingAsFlag, readMapping, withDefaults } from '../inspect/mapping-text.js';
import { suggestMappings, type Suggestion } from '../inspect/suggest.js';
import type { WrittenMapping } from '../inspect/survey.js';
import { withProgress } from '../progress.js';
import { printableLines, warn } from '../terminal.js';

export interface MappedReading {
  reading: Reading;
  table?: WrittenMapping;
}

/** Gives each file its mapping from the flags --table, which are "FILE=MAPPING", or a mapping alone for the only file. */
export async function mappingsByFile(flags: string[], paths: string[]): Promise<Map<string, WrittenMapping>> {
  const mappings = new Map<string, WrittenMapping>();
  for (const flag of flags) {
    const prefixOf = (path: string) =>
      [path, basename(path)].map(name => `${name}=`).find(start => flag.startsWith(start));
    const path = paths.find(prefixOf) ?? (paths.length === 1 ? paths[0] : undefined);
    if (path === undefined) throw new InputError('--table must start with one of the data files: FILE=MAPPING');
    if (mappings.has(path)) throw new InputError(`--table is given twice for ${path}`);
    mappings.set(path, await readMapping(flag.slice(prefixOf(path)?.length)));
  }
  return mappings;
}

/** `wantsPids` is false if the prefixes are grouped by a column that the user has named. */
export async function readTable(
  bytes: Buffer,
  options: ReadOptions,
  table: WrittenMapping | undefined,
  wantsPids: boolean,
): Promise<MappedReading> {
  const plain = await withProgress(`Reading ${options.name}`, onRows =>
    readDataset(bytes, { ...options, onRows, table: table && withDefaults(table) }),
  ).catch((error: unknown) => {
    if (table || !(error instanceof InputError)) throw error;
    return error;
  });
  if (!(plain instanceof InputError) && (table || isUsable(plain, wantsPids))) return { reading: plain, table };
  const { suggestions } = await withProgress(`Looking at the columns of ${options.name}`, () =>
    suggestMappings(bytes, options, wantsPids),
  );
  if (suggestions.length > 1) return choose(options.name, suggestions);
  if (suggestions.length === 1) {
    warn(`${options.name} is read as ${describeGuess(suggestions[0])}`);
    return suggestions[0];
  }
  if (plain instanceof InputError) throw plain;
  return { reading: plain };
}

/** A table can be well-formed and still lack what a map is made from. */
function isUsable({ datasets, format }: Reading, wantsPids: boolean): boolean {
  const dataset = mainDataset(datasets);
  if (dataset.kind === 'cost-table') return COST_METRICS.some(metric => dataset.metrics.has(metric));
  if (dataset.kind !== 'prefix-table' || !wantsPids) return true;
  const columns = lowerCased([...dataset.columns.keys()]);
  // The first member of a JSON object says less than the first column of a sheet.
  return format === 'json' ? columns.includes('pid') : columns.length > 0;
}

async function choose(name: string, suggestions: Suggestion[]): Promise<Suggestion> {
  const title = `${name} can be read in ${suggestions.length} ways`;
  const choices = suggestions.map((suggestion, at) => `${at + 1}. As ${describeGuess(suggestion)}`);
  if (!process.stdin.isTTY || !process.stderr.isTTY) {
    const flags = suggestions.map(({ table }, at) => `${choices[at]}\n  ${mappingAsFlag(table, basename(name))}`);
    throw new InputError(`${title}, so nothing was written. Add the flag of the right one:\n\n${flags.join('\n\n')}`);
  }
  const question = `Which is it (1 to ${suggestions.length})? `;
  process.stderr.write(printableLines(`${title}:\n\n${choices.join('\n\n')}\n\n${question}`));
  const lines = createInterface({ input: process.stdin, terminal: false });
  try {
    for await (const answer of lines) {
      const chosen = suggestions[Number(answer) - 1];
      if (chosen) return chosen;
      process.stderr.write(question);
    }
  } finally {
    lines.close();
  }
  throw new InputError('cancelled');
}
