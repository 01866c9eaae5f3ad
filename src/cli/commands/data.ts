// Declares the commands that act on the data that a daemon serves, as opposed to its configuration.
import type { Command } from 'commander';
import { examples } from '../options.js';
import { remoteCommand, runRemote, type OutputFlags } from '../remote/command.js';

export function acceptCommand(program: Command): void {
  remoteCommand(program, 'accept')
    .description('Serve the data that a source is holding back because it is empty or has shrunk.')
    .argument('<source>', 'the source-id, as "altod status" shows it')
    .addHelpText('after', '\nWith replicas, each one holds data back by itself: run the command against each.')
    .addHelpText('after', examples('altod status', 'altod accept sites'))
    .action((source: string, flags: OutputFlags, command: Command) =>
      runRemote(command, import('../terminal.js'), async ({ print, printJson }, daemon) => {
        await daemon.invoke('accept-source', { 'source-id': source });
        if (flags.json) printJson({ accepted: source });
        else print(`The new data of ${source} is being served.`);
      }),
    );
}
