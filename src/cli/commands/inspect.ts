import type { Command } from 'commander';
import type { InspectFlags } from '../inspect/report.js';
import { wholeNumber } from '../options.js';
import { examples } from '../table.js';

export function inspectCommand(program: Command): void {
  program
    .command('inspect <file>')
    .description('Show what altod reads from a data file: format, counts, columns and bad records.')
    .option(
      '--format <name>',
      'alto, csv, geofeed, graphml, ietf-network, mmdb or mrt (default: by extension and content)',
    )
    .option('--network <id>', 'which of several networks to read')
    .option('--rows <count>', 'how many rows to show', wholeNumber(0, 2 ** 32), 5)
    .option('--json', 'print JSON, for scripts')
    .addHelpText(
      'after',
      examples(
        'altod inspect prefixes.csv',
        'altod inspect rib.mrt.bz2 --rows 20',
        'altod inspect - --json < topology.xml',
      ),
    )
    .action(async (file: string, flags: InspectFlags) => (await import('../inspect/report.js')).inspect(file, flags));
}
