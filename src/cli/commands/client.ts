// Declares "altod client", which manages the clients of the ALTO listener.
import { Option, type Command } from 'commander';
import type { AddFlags, PasswdFlags } from '../clients/actions.js';
import { examples } from '../options.js';
import { committingCommand, remoteCommand, runRemote, type CommitFlags, type OutputFlags } from '../remote/command.js';

const PASSWORD_HELP = '\nThe password is asked for twice, or read from the first line of the standard input.';

const actions = () => import('../clients/actions.js');

function authOption(): Option {
  const description = 'how the client logs in (default: as before, or by basic)';
  return new Option('--auth <scheme>', description).choices(['basic', 'digest']);
}

export function clientCommand(program: Command): void {
  const client = program
    .command('client')
    .description('Give a partner resources, change its password, or take them away.')
    .addHelpText('after', examples('altod client add cdn --resource costs', 'altod client list'));

  committingCommand(client, 'add <name>')
    .description('Make a client with a password, and let it read resources and the network maps that they use.')
    .requiredOption('--resource <id...>', 'what it may read; may be repeated')
    .addOption(authOption())
    .addHelpText('after', `${PASSWORD_HELP}\nA client that exists gets the resources too, and keeps its password.`)
    .addHelpText(
      'after',
      examples('altod client add cdn --resource costs updates', 'altod client add cdn --resource costs < password.txt'),
    )
    .action((name: string, flags: AddFlags, command: Command) =>
      runRemote(command, actions(), ({ add }, daemon) => add(daemon, name, flags)),
    );

  remoteCommand(client, 'list')
    .description('Show who may read what.')
    .addHelpText('after', examples('altod client list', 'altod client list --json'))
    .action((flags: OutputFlags, command: Command) =>
      runRemote(command, actions(), ({ list }, daemon) => list(daemon, flags)),
    );

  committingCommand(client, 'passwd <name>')
    .description("Change a client's password.")
    .addOption(authOption())
    .addHelpText('after', PASSWORD_HELP)
    .addHelpText('after', examples('altod client passwd cdn', 'altod client passwd cdn --auth digest'))
    .action((name: string, flags: PasswdFlags, command: Command) =>
      runRemote(command, actions(), ({ passwd }, daemon) => passwd(daemon, name, flags)),
    );

  committingCommand(client, 'remove <name>')
    .description('Remove a client with its user and its own role. No resource becomes open.')
    .addHelpText('after', examples('altod client remove cdn --dry-run', 'altod client remove cdn'))
    .action((name: string, flags: CommitFlags, command: Command) =>
      runRemote(command, actions(), ({ remove }, daemon) => remove(daemon, name, flags)),
    );
}
