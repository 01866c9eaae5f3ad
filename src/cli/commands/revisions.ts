// Declares the commands that list, compare, confirm and roll back a daemon's revisions.
import type { Command } from 'commander';
import { examples } from '../options.js';
import {
  committingCommand,
  remoteCommand,
  revisingCommand,
  revisionNumber,
  runRemote,
  type CommitFlags,
  type OutputFlags,
} from '../remote/command.js';

const load = () => import('../operator/history.js');

export function confirmCommand(program: Command): void {
  remoteCommand(program, 'confirm')
    .description('Keep a change that was made with --confirm-timeout.')
    .addHelpText('after', examples('altod apply site.yaml --confirm-timeout 120', 'altod confirm'))
    .action((flags: OutputFlags, command: Command) =>
      runRemote(command, load(), ({ confirm }, daemon) => confirm(daemon, flags)),
    );
}

export function cancelCommand(program: Command): void {
  revisingCommand(program, 'cancel')
    .description('Undo a change that was made with --confirm-timeout, at once.')
    .addHelpText('after', examples('altod apply site.yaml --confirm-timeout 120', 'altod status || altod cancel'))
    .action((flags: CommitFlags, command: Command) =>
      runRemote(command, load(), ({ cancel }, daemon) => cancel(daemon, flags)),
    );
}

export function historyCommand(program: Command): void {
  remoteCommand(program, 'history')
    .description('List the revisions, show what one changed, or compare two.')
    .argument('[revision]', 'show what this one changed', revisionNumber)
    .argument('[other]', 'show the changes from the first to this one', revisionNumber)
    .addHelpText('after', examples('altod history', 'altod history 7', 'altod history 3 7'))
    .action((first: number | undefined, second: number | undefined, flags: OutputFlags, command: Command) =>
      runRemote(command, load(), ({ listHistory, showChanges }, daemon) =>
        first === undefined ? listHistory(daemon, flags) : showChanges(daemon, first, second, flags),
      ),
    );
}

export function rollbackCommand(program: Command): void {
  committingCommand(program, 'rollback')
    .description('Commit the configuration of an earlier revision again.')
    .argument('[revision]', 'by default the one before the current one', revisionNumber)
    .addHelpText('after', examples('altod rollback', 'altod rollback 7 --dry-run'))
    .action((revision: number | undefined, flags: CommitFlags, command: Command) =>
      runRemote(command, load(), ({ rollback }, daemon) => rollback(daemon, revision, flags)),
    );
}
