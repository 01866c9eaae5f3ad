// Declares "altod explain", with its flags and help.
import type { Command } from 'commander';
import type { ExplainFlags } from '../operator/explain.js';
import { examples } from '../options.js';
import { remoteCommand, runRemote } from '../remote/command.js';

export function explainCommand(program: Command): void {
  remoteCommand(program, 'explain')
    .description('Show why an address is in its PID, and why a pair has its costs.')
    .argument('<from>', 'an address, a prefix or a PID')
    .argument('[to]', 'a second one, for the costs from the first to it')
    .option('--resource <id>', 'only this network map or cost resource')
    .addHelpText('after', '\nA pair without a cost gets the reason, and the exit code is still 0.')
    .addHelpText(
      'after',
      examples(
        'altod explain 192.0.2.7',
        'altod explain 192.0.2.7 2001:db8::1',
        'altod explain oslo bergen --resource costs',
      ),
    )
    .action((from: string, to: string | undefined, flags: ExplainFlags, command: Command) =>
      runRemote(command, import('../operator/explain.js'), ({ explain }, daemon) => explain(daemon, from, to, flags)),
    );
}
