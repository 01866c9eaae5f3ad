// Declares "altod init". It passes in the daemon's own check, so that a configuration is validated once it is written.
import type { Command } from 'commander';
import type { InitFlags } from '../init/write.js';
import { examples, hostPortOption, noDownloadOption } from '../options.js';

export function initCommand(program: Command): void {
  program
    .command('init')
    .description('Write a working config.yaml, for your own data files or else for a sample backbone.')
    .argument('[path...]', 'the folder to write in (default: this one), and topology, prefix or cost files')
    .addOption(hostPortOption('listen', 'where ALTO is to listen', '127.0.0.1:8181'))
    .option('--group-by <column>', 'the column or node attribute that gives the PIDs (default: the likeliest)')
    .option('--network <id>', 'which of several networks to read')
    .option('--force', 'replace files that are in the way')
    .addOption(noDownloadOption())
    .addHelpText(
      'after',
      examples(
        'altod init site',
        'altod init site backbone.graphml customers.csv',
        'altod init rib.mrt.bz2 --group-by next-hop',
      ),
    )
    .action(async (paths: string[], flags: InitFlags) => {
      const [{ writeStarter }, { checkFile }] = await Promise.all([
        import('../init/write.js'),
        import('../../daemon/pipeline.js'),
      ]);
      await writeStarter(paths, flags, checkFile);
    });
}
