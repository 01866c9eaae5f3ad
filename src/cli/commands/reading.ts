// The commands that look at a daemon.
import { Option, type Command } from 'commander';
import type { GetFlags } from '../operator/get.js';
import type { SchemaFlags } from '../operator/schema.js';
import { noDownloadOption, wholeNumber, yangDirOption } from '../options.js';
import { FOUND, PATH_HELP, remoteCommand, revisionNumber, type OutputFlags } from '../remote/options.js';
import { runRemote } from '../remote/run.js';
import { examples } from '../table.js';

const levels = wholeNumber(1, 65_535);

export function statusCommand(program: Command): void {
  remoteCommand(program, 'status')
    .description('Show the resources and sources, their health and their request rates.')
    .addHelpText('after', `\nThe exit code is ${FOUND} while a source, a resource or the storage is not healthy.`)
    .addHelpText('after', examples('altod status', 'altod status --json --url https://alto.example.net:8080'))
    .action((flags: OutputFlags, command: Command) =>
      runRemote(command, import('../operator/status.js'), ({ status }, daemon) => status(daemon, flags)),
    );
}

export function getCommand(program: Command): void {
  const revision = new Option('--revision <number>', 'read the configuration of that revision').argParser(
    revisionNumber,
  );
  remoteCommand(program, 'get [path]')
    .description('Print a node with its state, or else the whole configuration, as YAML.')
    .addOption(new Option('--config-only', 'leave out the state').conflicts('stateOnly'))
    .option('--state-only', 'leave out the configuration')
    .option('--defaults', 'show the defaults of the nodes that are not set')
    .option('--depth <levels>', 'stop so many levels down', levels)
    .addOption(revision.conflicts(['stateOnly', 'defaults', 'depth']))
    .addHelpText('after', PATH_HELP)
    .addHelpText(
      'after',
      examples('altod get resource=net', 'altod get resource=net/num-res-req', 'altod get > backup.yaml'),
    )
    .action((path: string | undefined, flags: GetFlags, command: Command) =>
      runRemote(command, import('../operator/get.js'), ({ get }, daemon) =>
        get(daemon, path ?? '', path === undefined ? { configOnly: !flags.stateOnly, ...flags } : flags),
      ),
    );
}

export function schemaCommand(program: Command): void {
  remoteCommand(program, 'schema [path]')
    .description("Draw the YANG schema as a tree, with descriptions: the daemon's, if one is running.")
    .option('--depth <levels>', 'stop so many levels down', levels)
    .option('--brief', 'leave out the descriptions')
    .addOption(yangDirOption())
    .addOption(noDownloadOption())
    .addHelpText(
      'after',
      examples('altod schema --brief --depth 3', 'altod schema data-source/file', 'altod schema rollback'),
    )
    .action(async (path: string | undefined, flags: SchemaFlags, command: Command) =>
      (await import('../operator/schema.js')).showSchema(command, path ?? '', flags),
    );
}
