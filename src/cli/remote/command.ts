// What the commands that talk to a daemon share: their flags, their help, and how they are run.
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { HostPort } from '../../support/host-port.js';
import { hostPortOption, stateDirOption, wholeNumber } from '../options.js';
import type { DaemonClient } from './client.js';

export interface ConnectionFlags {
  stateDir: string;
  manage?: HostPort;
  url?: string;
  user: string;
  passwordFile?: string;
  ca?: string;
  timeout: number;
}

export interface OutputFlags {
  json?: boolean;
}

export interface CommitFlags extends OutputFlags {
  dryRun?: boolean;
  confirmTimeout?: number;
  comment?: string;
  expectRevision?: number;
  wait?: number;
}

/** The exit code of a command that worked, but found differences or something unhealthy. */
export const EXIT_FINDINGS = 3;

export const revisionNumber = wholeNumber(1, 2 ** 32 - 1);

export const PATH_HELP = `
Paths are RESTCONF paths. You can omit module names and intermediate containers,
and "/" may stand for "=": resource=net/pid=east, resource/net/pid/east.`;

/** Declares a command that talks to a daemon, with the flags for the connection. */
export function remoteCommand(program: Command, usage: string): Command {
  return program
    .command(usage)
    .optionsGroup('Connection:')
    .addOption(stateDirOption())
    .addOption(hostPortOption('manage', 'the management listener (default: the one that the state directory names)'))
    .option('--url <url>', 'the same as a URL, such as https://alto.example.net:8080')
    .option('--user <name>', 'who logs in', 'admin')
    .option('--password-file <file>', 'its password (else ALTOD_PASSWORD, ALTOD_ADMIN_PASSWORD, the state directory)')
    .option('--ca <file>', "the CA of the daemon's certificate, in PEM")
    .option('--timeout <seconds>', 'how long to wait for an answer', wholeNumber(1, 86_400), 120)
    .optionsGroup('Options:')
    .option('--json', 'print JSON, for scripts');
}

/** Declares a command that makes a revision, with the flags that describe and guard it. */
export function revisingCommand(program: Command, usage: string): Command {
  return remoteCommand(program, usage)
    .option('--comment <text>', 'why the change is made; "altod history" shows it', comment)
    .option('--expect-revision <number>', 'refuse unless this is the current revision', wholeNumber(0, 2 ** 32 - 1))
    .option(
      '--wait <seconds>',
      `exit with ${EXIT_FINDINGS} unless its sources and all replicas follow in time`,
      wholeNumber(1, 86_400),
    );
}

/** The daemon has the same limit, but a much longer text would not fit in the request's URL. */
function comment(text: string): string {
  if (text.length <= 1000) return text;
  throw new InvalidArgumentError('It may have at most 1000 characters.');
}

/** Declares a command that commits, with the flags for a dry run and a confirmed commit. */
export function committingCommand(program: Command, usage: string): Command {
  const timeout = new Option('--confirm-timeout <seconds>', 'undo the change unless "altod confirm" follows in time');
  return revisingCommand(program, usage)
    .option('--dry-run', 'check the change and show it, but do not make it')
    .addOption(timeout.argParser(wholeNumber(1, 2 ** 32 - 1)));
}

/** Runs a command against the daemon. The client and the command's module are loaded only now, to keep startup fast. */
export async function runRemote<Module>(
  command: Command,
  module: Promise<Module>,
  run: (module: Module, daemon: DaemonClient) => Promise<void>,
): Promise<void> {
  const [loaded, { withDaemon }] = await Promise.all([module, import('./client.js')]);
  await withDaemon(command, daemon => run(loaded, daemon));
}
