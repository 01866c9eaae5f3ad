// Declares "altod init". It passes in the daemon's own check, so that a configuration is validated once it is written.
import { isIP } from 'node:net';
import { InvalidArgumentError, type Command } from 'commander';
import type { InitFlags } from '../init/write.js';
import { examples, hostPortOption, noDownloadOption, wholeNumber } from '../options.js';

function address(text: string): string {
  if (isIP(text) === 0) throw new InvalidArgumentError('It must be an IPv4 or IPv6 address.');
  return text;
}

const addresses = (text: string, earlier: string[] = []) => [...earlier, ...text.split(',').map(address)];

export function initCommand(program: Command): void {
  program
    .command('init')
    .description('Write a working config.yaml, for your own data files and routers, or else for a sample backbone.')
    .argument('[path...]', 'the folder to write in (default: this one), and topology, prefix or cost files')
    .addOption(hostPortOption('listen', 'where ALTO is to listen', '127.0.0.1:8181'))
    .option('--group-by <column>', 'the column or node attribute that gives the PIDs (default: the likeliest)')
    .option(
      '--table <file=mapping>',
      'the "table" of a file: YAML within braces, or a file that holds it (default: guessed); may be repeated',
      (text: string, earlier: string[] = []) => [...earlier, text],
    )
    .option('--network <id>', 'which of several networks to read')
    .option('--bgp <address>', 'a BGP neighbour, such as a route reflector; may be repeated', addresses)
    .option('--bmp <address>', 'a router that sends BMP; may be repeated', addresses)
    .option('--address <address>', 'the address at which the routers reach this machine', address)
    .option(
      '--port <port>',
      'the port at which they reach it (default: 179 for BGP, 11019 for BMP)',
      wholeNumber(1, 65535),
    )
    .option('--as <number>', 'the AS of the routers, which altod joins', wholeNumber(1, 2 ** 32 - 1))
    .option('--router-id <address>', "altod's BGP identifier (default: --address, if that is IPv4)", address)
    .option('--force', 'replace files that are in the way')
    .addOption(noDownloadOption())
    .addHelpText(
      'after',
      examples(
        'altod init site',
        'altod init site backbone.graphml customers.csv',
        'altod init rib.mrt.bz2 --group-by next-hop',
        'altod init site --bgp 192.0.2.1 --as 64496 --address 192.0.2.100',
        'altod init site igp.txt --bmp 192.0.2.1 --address 192.0.2.100',
      ),
    )
    .action(async (paths: string[], flags: InitFlags) => {
      const [{ writeStarter }, { checkFile }] = await Promise.all([
        import('../init/write.js'),
        import('../../daemon/check.js'),
      ]);
      await writeStarter(paths, flags, checkFile);
    });
}
