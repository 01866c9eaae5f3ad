// "altod validate": builds the service from a configuration file and its local data, without serving it.
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import type { Snapshot } from '../../model/snapshot.js';
import { InputError } from '../../support/errors.js';
import type { LogEntry } from '../../support/log.js';
import { dataDirOption, examples, noDownloadOption, yangDirOption } from '../options.js';
import { clearProgress, withProgress } from '../progress.js';
import { printable } from '../terminal.js';
import { printWarning, warningLog, type Warning } from '../warnings.js';

interface ValidateFlags {
  dataDir?: string;
  yangDir?: string[];
  download: boolean;
  json?: boolean;
}

export function validateCommand(program: Command): void {
  program
    .command('validate')
    .description('Check a configuration file and its local data, without a daemon.')
    .argument('<file>', 'JSON, XML or YAML')
    .addOption(dataDirOption())
    .addOption(yangDirOption())
    .addOption(noDownloadOption())
    .option('--json', 'print the outcome as JSON')
    .addHelpText('after', examples('altod validate config.yaml', 'altod validate next.json --data-dir /srv/altod'))
    .action(validate);
}

async function validate(
  file: string,
  { dataDir = dirname(file), yangDir = [], download, json }: ValidateFlags,
): Promise<void> {
  const { checkFile } = await import('../../daemon/pipeline.js');
  const environment = { dataDir: resolve(dataDir), yangDirs: yangDir, mayDownload: download };
  const warnings: Warning[] = [];
  const log = warningLog(warning => warnings.push(warning), printLogEntry);
  try {
    const outcome = outcomeOf(
      await withProgress(`Checking ${file}`, () => checkFile(file, environment, log)),
      warnings,
    );
    for (const warning of warnings) printWarning(warning);
    console.log(json ? JSON.stringify(outcome) : summary(file, outcome));
  } catch (error) {
    if (!json || !(error instanceof InputError)) throw error;
    console.log(JSON.stringify({ valid: false, error: error.message }));
    process.exitCode = 1;
  }
}

function outcomeOf({ resources }: Snapshot, warnings: Warning[]) {
  const ids = (wanted: boolean) => [...resources].filter(([, { ready }]) => ready === wanted).map(([id]) => id);
  return {
    valid: true,
    built: ids(true),
    'awaiting-remote-data': ids(false),
    ...(warnings.length > 0 && { warnings }),
  };
}

function summary(file: string, { built, 'awaiting-remote-data': waiting }: ReturnType<typeof outcomeOf>): string {
  const rest = waiting.length > 0 ? `; not built, for want of remote data: ${waiting.join(', ')}` : '';
  return `${printable(file)} is valid: ${built.length} resource${built.length === 1 ? '' : 's'} built${rest}`;
}

/** Prints a log entry of the check, such as a warning about skipped records, on standard error. */
function printLogEntry([level, fields, message]: LogEntry): void {
  if (level === 'debug') return;
  const { examples: records = [], ...rest } = fields as { examples?: string[] };
  const facts = Object.entries(rest).map(([name, value]) => `${name}: ${String(value)}`);
  const head = `altod: ${message}${facts.length > 0 ? ` (${facts.join(', ')})` : ''}`;
  clearProgress();
  console.error([head, ...records].map(printable).join('\n  '));
}
