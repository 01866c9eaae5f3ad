import { InvalidArgumentError, type Command } from 'commander';
import type { ZoneFlags } from '../operator/zone.js';
import { remoteCommand } from '../remote/options.js';
import { runRemote } from '../remote/run.js';
import { examples } from '../table.js';

export function zoneCommand(program: Command): void {
  remoteCommand(program, 'zone')
    .description('Print the DNS records by which clients discover this server.')
    .option('--origin <zone>', 'only the records in this zone, such as 2.0.192.in-addr.arpa', domainName)
    .option(
      '--name-server <name>',
      'make a whole zone, with SOA and NS records; may be repeated',
      (text, earlier: string[] = []) => [...earlier, ...text.split(',').map(domainName)],
    )
    .addHelpText(
      'after',
      examples('altod zone > alto.include', 'altod zone --origin 2.0.192.in-addr.arpa --name-server ns1.example.net'),
    )
    .action(async (flags: ZoneFlags, command: Command) => {
      if (flags.nameServer && !flags.origin) command.error('error: --name-server needs --origin');
      await runRemote(command, import('../operator/zone.js'), ({ zone }, daemon) => zone(daemon, flags));
    });
}

function domainName(text: string): string {
  if (/^([\w-]{1,63}\.)*[\w-]{1,63}\.?$/.test(text)) return text;
  throw new InvalidArgumentError('It must be a domain name.');
}
