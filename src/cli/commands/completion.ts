// Declares "altod completion".
import { Argument, type Command } from 'commander';
import { SHELLS } from '../completion.js';
import { examples } from '../options.js';
import { print } from '../terminal.js';

export function completionCommand(program: Command): void {
  program
    .command('completion')
    .description('Print a script with which a shell completes the commands and flags.')
    .addArgument(new Argument('<shell>').choices(Object.keys(SHELLS)))
    .addHelpText(
      'after',
      examples(
        'altod completion bash > ~/.local/share/bash-completion/completions/altod',
        'altod completion zsh > "${fpath[1]}/_altod"',
        'altod completion fish > ~/.config/fish/completions/altod.fish',
      ),
    )
    .action((shell: keyof typeof SHELLS) => print(SHELLS[shell](program)));
}
