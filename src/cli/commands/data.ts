// Declares the commands that act on one running daemon, as opposed to its configuration.
import { Argument, type Command } from 'commander';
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

export function standbyCommand(program: Command): void {
  remoteCommand(program, 'standby')
    .description('Take this instance out of its load balancer, or put it back. It goes on answering.')
    .addArgument(new Argument('<state>', 'with on, /readyz answers 503').choices(['on', 'off']))
    .addHelpText('after', '\nIt is no commit: other replicas are not affected, and a restart ends it.')
    .addHelpText('after', examples('altod standby on --url https://replica1.example.net:8080', 'altod standby off'))
    .action((state: string, flags: OutputFlags, command: Command) =>
      runRemote(command, import('../terminal.js'), async ({ print, printJson }, daemon) => {
        const standby = state === 'on';
        const body = { 'altod-replicas:input': { standby } };
        await daemon.send('/restconf/operations/altod-replicas:set-standby', { method: 'POST', body });
        if (flags.json) printJson({ standby });
        else print(standby ? 'Standing by: /readyz answers 503 on this instance.' : 'No longer standing by.');
      }),
    );
}
