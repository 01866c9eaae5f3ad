// Declares "altod query" and its subcommands, which are a client for any ALTO server.
import { Option, type Command } from 'commander';
import { examples, stateDirOption, wholeNumber } from '../options.js';

const INPUT_HELP = 'for a resource that takes POST: JSON, or @FILE, or @- for the standard input';
export const MAP_HELP = "the network map (default: the server's default one)";

const actions = () => import('../query/actions.js');

/** Gives an option an ALTOD_QUERY_* variable, so that the management credentials are never sent to an ALTO server. */
function queryOption(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`ALTOD_QUERY_${option.name().replaceAll('-', '_').toUpperCase()}`);
}

/** Adds the flags that name an ALTO server and log in to it. */
export function addServerOptions(command: Command): Command {
  return command
    .optionsGroup('Server:')
    .option('--directory <url>', "the server's directory (default: that of the daemon on this machine)")
    .addOption(new Option('--discover <address|domain>', 'find the server in the DNS instead').conflicts('directory'))
    .option(
      '--dns-server <host[:port]>',
      "whom discovery asks; may be repeated (default: the system's resolvers)",
      (text, earlier: string[] = []) => [...earlier, ...text.split(',')],
    )
    .addOption(stateDirOption())
    .addOption(queryOption('--user <name>', 'who logs in'))
    .addOption(queryOption('--password-file <file>', 'its password (else ALTOD_QUERY_PASSWORD, or a prompt)'))
    .addOption(queryOption('--digest', 'log in by HTTP Digest alone, and never send the password by Basic'))
    .addOption(queryOption('--ca <file>', "the CA of the server's certificate, in PEM"))
    .addOption(queryOption('--cert <file>', 'a client certificate, in PEM'))
    .addOption(queryOption('--key <file>', 'its key (default: in the same file)'))
    .option('--timeout <seconds>', 'how long to wait for an answer', wholeNumber(1, 86_400), 60)
    .optionsGroup('Options:');
}

export function pollIntervalOption(): Option {
  return new Option('--poll-interval <seconds>', 'for a server that pushes no updates')
    .argParser(wholeNumber(1, 86_400))
    .default(10);
}

export function queryCommand(program: Command): void {
  const query = program
    .command('query')
    .description('Ask any ALTO server: its directory, a map, a PID, a cost, or its changes.')
    .configureHelp({ showGlobalOptions: true });
  addServerOptions(query)
    .option('--json', 'print JSON, for scripts')
    .addHelpText(
      'after',
      examples(
        'altod query --directory https://alto.example.net/directory',
        'altod query pid 192.0.2.1 2001:db8::1',
        'altod query cost 192.0.2.1 198.51.100.7',
        'altod query --discover 198.51.100.7 watch costs',
      ),
    );

  query
    .command('list', { isDefault: true })
    .description('List the resources of the directory, and of those that it delegates to.')
    .addHelpText('after', examples('altod query list --directory https://alto.example.net/directory'))
    .action(async (_, command: Command) => (await actions()).list(command.optsWithGlobals()));
  query
    .command('get <resource>')
    .description('Fetch a resource.')
    .option('--input <json>', INPUT_HELP)
    .addHelpText(
      'after',
      examples('altod query get network', `altod query get filtered --input '{"pids":["east"]}' --json`),
    )
    .action(async (id: string, _, command: Command) => (await actions()).get(id, command.optsWithGlobals()));
  query
    .command('pid <address...>')
    .description('Look up the PID of addresses or prefixes.')
    .option('--map <resource>', MAP_HELP)
    .addHelpText('after', examples('altod query pid 192.0.2.1 2001:db8::/48'))
    .action(async (addresses: string[], _, command: Command) =>
      (await actions()).pid(addresses, command.optsWithGlobals()),
    );
  query
    .command('cost <from> <to>')
    .description('Look up the costs between two addresses or PIDs.')
    .option('--cost-type <name>', 'only this cost type, or the types of this metric')
    .option('--map <resource>', MAP_HELP)
    .addHelpText(
      'after',
      examples('altod query cost 192.0.2.1 198.51.100.7', 'altod query cost east west --cost-type hopcount'),
    )
    .action(async (from: string, to: string, _, command: Command) =>
      (await actions()).cost(from, to, command.optsWithGlobals()),
    );
  query
    .command('watch <resource>')
    .description('Follow a resource and print what changes.')
    .option('--input <json>', INPUT_HELP)
    .addOption(pollIntervalOption())
    .option('--count <versions>', 'stop after this many versions, the first included', wholeNumber(1, 2 ** 32))
    .addHelpText('after', examples('altod query watch costs', 'altod query watch network --json --count 2'))
    .action(async (id: string, _, command: Command) =>
      (await import('../query/watch.js')).watch(id, command.optsWithGlobals()),
    );
}
