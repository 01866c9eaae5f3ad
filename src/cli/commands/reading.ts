// Declares the commands that only read, from a daemon or from a data file: status, get, schema, zone and inspect.
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { InspectFlags } from '../inspect/report.js';
import type { GetFlags } from '../operator/get.js';
import type { SchemaFlags } from '../operator/schema.js';
import type { ZoneFlags } from '../operator/zone.js';
import { examples, noDownloadOption, wholeNumber, yangDirOption } from '../options.js';
import {
  EXIT_FINDINGS,
  PATH_HELP,
  remoteCommand,
  revisionNumber,
  runRemote,
  type OutputFlags,
} from '../remote/command.js';

const levels = wholeNumber(1, 65_535);

export function statusCommand(program: Command): void {
  remoteCommand(program, 'status')
    .description('Show the resources and sources, their health and their request rates.')
    .addHelpText(
      'after',
      `\nThe exit code is ${EXIT_FINDINGS} while a source, a resource or the storage is not healthy.`,
    )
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
    .addOption(
      new Option('--json-schema', 'print a JSON Schema of the configuration file, for editors').conflicts([
        'depth',
        'brief',
      ]),
    )
    .addOption(yangDirOption())
    .addOption(noDownloadOption())
    .addHelpText(
      'after',
      examples(
        'altod schema --brief --depth 3',
        'altod schema data-source/file',
        'altod schema rollback',
        'altod schema --json-schema > altod.schema.json',
      ),
    )
    .action(async (path: string | undefined, flags: SchemaFlags, command: Command) =>
      (await import('../operator/schema.js')).showSchema(command, path ?? '', flags),
    );
}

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

export function inspectCommand(program: Command): void {
  program
    .command('inspect <file>')
    .description('Show what altod reads from a data file: format, counts, columns and bad records.')
    .option(
      '--format <name>',
      'alto, csv, frr, geofeed, graphml, ietf-network, json, mmdb, mrt or xlsx (default: by extension and content)',
    )
    .option('--network <id>', 'which of several networks to read')
    .option('--table <mapping>', 'the "table" of a source: YAML within braces, or a file that holds it')
    .option('--rows <count>', 'how many rows to show', wholeNumber(0, 2 ** 32), 5)
    .option('--json', 'print JSON, for scripts')
    .addHelpText(
      'after',
      examples(
        'altod inspect prefixes.csv',
        "altod inspect plan.xlsx --table '{column: [{name: prefix, from: [network]}]}'",
        'altod inspect rib.mrt.bz2 --rows 20',
        'altod inspect - --json < topology.xml',
      ),
    )
    .action(async (file: string, flags: InspectFlags) => (await import('../inspect/report.js')).inspect(file, flags));
}
