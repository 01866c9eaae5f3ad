// Declares "altod export", which writes the maps of any ALTO server as files for the systems that steer traffic.
import { Argument, type Command } from 'commander';
import type { FormatName } from '../export/formats.js';
import type { ExportFlags } from '../export/run.js';
import { examples } from '../options.js';
import { MAP_HELP, addServerOptions, pollIntervalOption } from './query.js';

const FORMAT_NAMES: FormatName[] = ['nginx', 'haproxy', 'gdnsd', 'mmdb', 'csv'];

export function exportCommand(program: Command): void {
  const command = program
    .command('export')
    .description("Write each prefix's PID or best site, for a proxy or a DNS server.")
    .addArgument(new Argument('<format>', 'the kind of file').choices(FORMAT_NAMES));
  addServerOptions(command)
    .option(
      '--site <pid>',
      'a PID that serves traffic; may be repeated (default: write the PID of each prefix)',
      (text, earlier: string[] = []) => [...earlier, ...text.split(',')],
    )
    .option('--map <resource>', MAP_HELP)
    .option('--cost-type <name>', 'the cost type or metric that ranks the sites (default: routingcost)')
    .option('--output <file>', 'the file to replace when its content changes (default: the standard output)')
    .option('--watch', "follow the server's updates, and keep the file up to date")
    .option('--exec <command>', 'with --watch: a shell command to run after each replacement')
    .addOption(pollIntervalOption())
    .addHelpText(
      'after',
      examples(
        'altod export csv',
        'altod export mmdb --site oslo --site bergen --output sites.mmdb',
        "altod export nginx --site oslo --site bergen --output sites.conf --watch --exec 'nginx -s reload'",
      ),
    )
    .action(async (format: FormatName, flags: ExportFlags) => {
      if (flags.watch && flags.output === undefined) command.error('error: --watch needs --output');
      if (flags.exec !== undefined && !flags.watch) command.error('error: --exec needs --watch');
      if (flags.costType !== undefined && !flags.site) command.error('error: --cost-type needs --site');
      await (await import('../export/run.js')).runExport(format, flags);
    });
}
