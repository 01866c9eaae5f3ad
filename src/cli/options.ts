// Flags that several commands share, and the rule that gives every flag its ALTOD_* variable.
import { homedir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { Command, InvalidArgumentError, Option, type HelpContext } from 'commander';
import { InputError, messageOf, quote } from '../support/errors.js';
import { parseHostPort } from '../support/host-port.js';
import { spellingHint } from '../support/spelling.js';
import { environmentText } from '../support/text.js';

/** Wraps a parser so that commander reports its errors as an invalid value of the flag. */
function parsedBy<T>(parse: (text: string) => T): (text: string) => T {
  return text => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

/** Returns a parser for a flag whose value is an integer in this range. */
export function wholeNumber(least: number, most: number): (text: string) => number {
  return text => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

export function hostPortOption(name: string, description: string, fallback?: string): Option {
  const option = new Option(`--${name} <host:port>`, description).argParser(parsedBy(parseHostPort));
  return fallback === undefined ? option : option.default(parseHostPort(fallback), fallback);
}

export const DEFAULT_MANAGE = '127.0.0.1:8080';

export function stateDirOption(): Option {
  const home = process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state');
  return new Option('--state-dir <dir>', 'where the daemon keeps its revisions and the admin password').default(
    join(home, 'altod'),
    '$XDG_STATE_HOME/altod, else ~/.local/state/altod',
  );
}

export function dataDirOption(): Option {
  return new Option('--data-dir <dir>', "where the configuration's paths lead (default: the folder of its file)");
}

/** systemd names the folder of a service's credentials in this variable. */
export function secretsDirOption(): Option {
  const folder = process.env.CREDENTIALS_DIRECTORY;
  return new Option('--secrets-dir <dir>', "where the sources' secret files are")
    .argParser(text => resolve(text))
    .default(folder ? resolve(folder) : undefined, '$CREDENTIALS_DIRECTORY');
}

/** The flag may be repeated, and each value may list several folders, as PATH does. */
export function yangDirOption(): Option {
  return new Option('--yang-dir <dir>', 'YANG modules that come before the bundled ones; may be repeated').argParser(
    (text, earlier: string[] = []) => [...earlier, ...text.split(delimiter).filter(Boolean)],
  );
}

export function noDownloadOption(): Option {
  return new Option('--no-download', 'never make a private copy of libyang when the system has none');
}

/** A command that gives each flag an environment variable: ALTOD_STATE_DIR for --state-dir, and so on. */
export class AltodCommand extends Command {
  constructor(name?: string) {
    super(name);
    this.hook('preSubcommand', refuseUnknownSubcommand);
  }

  /** Commander answers "help" for an unknown command with the whole help, and does not say why. */
  override help(context?: HelpContext | ((text: string) => string)): never {
    const [first, topic] = this.args;
    if (first === 'help' && topic !== undefined) requireSubcommand(this, topic);
    return super.help(context as HelpContext);
  }

  override createCommand(name?: string): Command {
    return new AltodCommand(name);
  }

  override addOption(option: Option): this {
    const variable = option.envVar ?? `ALTOD_${option.long!.slice(2).replaceAll('-', '_').toUpperCase()}`;
    // A user name often comes from the same Secret as its password, and has the same line end.
    process.env[variable] = environmentText(variable) ?? '';
    if (isUnset(variable, !option.required && !option.optional)) delete process.env[variable];
    return super.addOption(option.env(variable));
  }
}

/** Commander hands a misspelt subcommand to the default one, which would only complain of too many arguments. */
function refuseUnknownSubcommand(command: Command, chosen: Command): void {
  const [first] = command.args;
  if (first !== undefined && !first.startsWith('-') && chosen.registeredArguments.length === 0)
    requireSubcommand(command, first);
}

function requireSubcommand(command: Command, name: string): void {
  const names = command.commands.flatMap(subcommand => [subcommand.name(), ...subcommand.aliases()]);
  if (names.includes(name)) return;
  const hint = spellingHint(name, names) || `; the commands are ${names.join(', ')}`;
  command.error(`error: unknown command ${quote(name)}${hint}`);
}

/** Tells whether a variable is empty or, for a switch, false. Commander would turn a switch on for any value at all. */
function isUnset(variable: string, isSwitch: boolean): boolean {
  const value = process.env[variable] ?? '';
  if (!isSwitch || /^(1|true|yes|on)$/i.test(value)) return value === '';
  if (/^(0|false|no|off|)$/i.test(value)) return true;
  throw new InputError(`${variable} must be true or false`);
}

/** Formats the examples at the end of a command's help. */
export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map(command => `  ${command}`).join('\n')}`;
}
