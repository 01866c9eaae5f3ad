// "altod validate": builds the service from a configuration file and its local data, without serving it.
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import type { Snapshot } from '../../model/snapshot.js';
import type { Warning } from '../../model/warnings.js';
import { InputError, counted } from '../../support/errors.js';
import type { LogEntry } from '../../support/log.js';
import { printable } from '../../support/printable.js';
import { dataDirOption, examples, noDownloadOption, secretsDirOption, yangDirOption } from '../options.js';
import { clearProgress, withProgress } from '../progress.js';
import { warn } from '../terminal.js';
import { printWarning, warningLog } from '../warnings.js';

interface ValidateFlags {
  dataDir?: string;
  secretsDir?: string;
  yangDir?: string[];
  download: boolean;
  files: boolean;
  json?: boolean;
}

export function validateCommand(program: Command): void {
  program
    .command('validate')
    .description('Check a configuration file and its local data, without a daemon, and list all its mistakes.')
    .argument('<file>', 'JSON, XML or YAML')
    .addOption(dataDirOption())
    .addOption(secretsDirOption())
    .addOption(yangDirOption())
    .addOption(noDownloadOption())
    .option('--no-files', 'read no data, keys or secrets, as in a pipeline that has none')
    .option('--json', 'print the outcome as JSON')
    .addHelpText(
      'after',
      examples(
        'altod validate config.yaml',
        'altod validate next.json --data-dir /srv/altod',
        'altod validate config.yaml --no-files --json',
      ),
    )
    .action(validate);
}

async function validate(
  file: string,
  { dataDir = dirname(file), secretsDir, yangDir = [], download, files, json }: ValidateFlags,
): Promise<void> {
  const [{ checkFile }, { InvalidConfigError }] = await Promise.all([
    import('../../daemon/check.js'),
    import('../../config/file.js'),
  ]);
  const environment = {
    dataDir: resolve(dataDir),
    secretsDir,
    yangDirs: yangDir,
    mayDownload: download,
    withoutFiles: !files,
  };
  const warnings: Warning[] = [];
  const log = warningLog(warning => warnings.push(warning), printLogEntry);
  try {
    const { snapshot } = await withProgress(`Checking ${file}`, () => checkFile(file, environment, log));
    const outcome = outcomeOf(snapshot, warnings);
    for (const warning of warnings) printWarning(warning);
    console.log(json ? JSON.stringify(outcome) : summary(file, outcome, files));
  } catch (error) {
    if (!(error instanceof InputError) || !(json || error instanceof InvalidConfigError)) throw error;
    const errors = error instanceof InvalidConfigError ? error.mistakes : [{ message: error.message }];
    if (json) console.log(JSON.stringify({ valid: false, error: error.message, errors }));
    else for (const line of error.message.split('\n')) warn(line);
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

function summary(
  file: string,
  { built, 'awaiting-remote-data': waiting }: ReturnType<typeof outcomeOf>,
  hasReadFiles: boolean,
): string {
  const lacking = hasReadFiles ? 'remote data' : 'files or remote data';
  const rest = waiting.length > 0 ? `; not built, for want of ${lacking}: ${waiting.join(', ')}` : '';
  return `${printable(file)} is valid: ${counted(built.length, 'resource')} built${rest}`;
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
