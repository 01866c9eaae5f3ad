// Declares the commands that change a daemon's configuration, with their flags and help.
import type { Command } from 'commander';
import type { SetFlags } from '../operator/modify.js';
import { examples } from '../options.js';
import {
  EXIT_FINDINGS,
  PATH_HELP,
  committingCommand,
  remoteCommand,
  runRemote,
  type CommitFlags,
} from '../remote/command.js';

export function setCommand(program: Command): void {
  committingCommand(program, 'set <path> [value...]')
    .description('Set a leaf, add to a leaf-list, or merge YAML or JSON into any other node.')
    .option('--replace', 'drop what the node holds now, rather than merge')
    .option('--file <file>', 'take the value from a file, or with "-" from the standard input')
    .addHelpText('after', PATH_HELP)
    .addHelpText(
      'after',
      examples(
        'altod set resource=net/description "Core network"',
        'altod set resource=net/pid=east/prefix 192.0.2.0/24 2001:db8::/32',
        "altod set cost-type=hops '{cost-mode: numerical, cost-metric: hopcount}'",
        'altod set local-bind=127.0.0.1/local-port 8282 --confirm-timeout 60',
      ),
    )
    .action((path: string, values: string[], flags: SetFlags, command: Command) =>
      runRemote(command, import('../operator/modify.js'), ({ set }, daemon) => set(daemon, path, values, flags)),
    );
}

export function deleteCommand(program: Command): void {
  committingCommand(program, 'delete <path...>')
    .description('Delete nodes, all in one commit.')
    .addHelpText('after', PATH_HELP)
    .addHelpText(
      'after',
      examples('altod delete resource=net/pid=east/prefix=192.0.2.0/24', 'altod delete resource=hops cost-type=hops'),
    )
    .action((paths: string[], flags: CommitFlags, command: Command) =>
      runRemote(command, import('../operator/modify.js'), ({ remove }, daemon) => remove(daemon, paths, flags)),
    );
}

export function editCommand(program: Command): void {
  committingCommand(program, 'edit [path]')
    .description('Edit the configuration, or a part of it, in $VISUAL or $EDITOR.')
    .addHelpText('after', `${PATH_HELP}\nA refused edit opens again with the error at its top.`)
    .addHelpText('after', examples('altod edit', 'EDITOR=nano altod edit resource=net --confirm-timeout 120'))
    .action((path: string | undefined, flags: CommitFlags, command: Command) =>
      runRemote(command, import('../operator/edit.js'), ({ edit }, daemon) => edit(daemon, path ?? '', flags)),
    );
}

export function diffCommand(program: Command): void {
  remoteCommand(program, 'diff <file>')
    .description('Show what applying a configuration file would change.')
    .addHelpText(
      'after',
      `\nThe exit code is ${EXIT_FINDINGS} when there are differences. A user who may only read gets no dry run.`,
    )
    .addHelpText('after', examples('altod diff site.yaml', 'git show main:site.yaml | altod diff -'))
    .action((file: string, flags: CommitFlags, command: Command) =>
      runRemote(command, import('../operator/diff.js'), ({ diff }, daemon) => diff(daemon, file, flags)),
    );
}

export function applyCommand(program: Command): void {
  committingCommand(program, 'apply <file>')
    .description('Replace the whole configuration with a JSON, XML or YAML file.')
    .addHelpText(
      'after',
      examples(
        'altod apply site.yaml --dry-run',
        'altod apply site.yaml --expect-revision 7 --comment "Add the west PID"',
        'altod apply site.yaml --confirm-timeout 120 && altod confirm',
      ),
    )
    .action((file: string, flags: CommitFlags, command: Command) =>
      runRemote(command, import('../operator/modify.js'), ({ apply }, daemon) => apply(daemon, file, flags)),
    );
}

export function passwdCommand(program: Command): void {
  committingCommand(program, 'passwd [user]')
    .description("Set a management user's password, and create the user if need be.")
    .option('--hash', 'only print the hash, for a configuration file or an ALTO client; needs no daemon')
    .addHelpText('after', '\nThe new password is asked for twice, or read from the first line of the standard input.')
    .addHelpText('after', examples('altod passwd alice', 'altod passwd --hash < password.txt'))
    .action(async (name: string | undefined, flags: CommitFlags & { hash?: boolean }, command: Command) => {
      const module = import('../operator/modify.js');
      const ofCommit = [name, flags.dryRun, flags.confirmTimeout, flags.comment, flags.expectRevision, flags.wait];
      if (flags.hash && ofCommit.some(given => given !== undefined)) {
        command.error('error: --hash changes nothing, so it takes no user, and none of the flags of a commit');
      }
      if (flags.hash) return (await module).printHash(flags);
      await runRemote(command, module, ({ passwd }, daemon) => passwd(daemon, name ?? daemon.user, flags));
    });
}
