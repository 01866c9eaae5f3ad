#!/usr/bin/env node
// The entry point of "altod": it registers the commands, runs one, and turns its errors into a message and an exit code.
import { CommanderError, type Command } from 'commander';
import { InputError, codeOf, messageOf } from '../support/errors.js';
import { VERSION } from '../support/version.js';
import {
  applyCommand,
  deleteCommand,
  diffCommand,
  editCommand,
  passwdCommand,
  setCommand,
} from './commands/editing.js';
import { clientCommand } from './commands/client.js';
import { completionCommand } from './commands/completion.js';
import { acceptCommand, standbyCommand } from './commands/data.js';
import { explainCommand } from './commands/explain.js';
import { exportCommand } from './commands/export.js';
import { initCommand } from './commands/init.js';
import { changesCommand, drainCommand, undrainCommand } from './commands/network.js';
import { queryCommand } from './commands/query.js';
import { inspectCommand, getCommand, schemaCommand, statusCommand, zoneCommand } from './commands/reading.js';
import { cancelCommand, confirmCommand, historyCommand, rollbackCommand } from './commands/revisions.js';
import { serveCommand } from './commands/serve.js';
import { validateCommand } from './commands/validate.js';
import { AltodCommand, examples } from './options.js';
import { printableLines } from './terminal.js';

/** The help lists the commands in these groups. Each command imports its heavy modules only when it runs. */
const COMMANDS: Record<string, ((program: Command) => void)[]> = {
  'Set up and run:': [initCommand, inspectCommand, validateCommand, serveCommand, standbyCommand],
  'See what is served, and why:': [statusCommand, explainCommand, changesCommand],
  'Act on the network and its data:': [drainCommand, undrainCommand, acceptCommand],
  'Read and change the configuration:': [
    getCommand,
    setCommand,
    deleteCommand,
    editCommand,
    diffCommand,
    applyCommand,
    schemaCommand,
  ],
  'Keep or undo a change:': [confirmCommand, cancelCommand, historyCommand, rollbackCommand],
  'Give access:': [clientCommand, passwdCommand],
  'Use any ALTO server:': [queryCommand, exportCommand],
  'Other:': [zoneCommand, completionCommand],
};

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

const program = new AltodCommand('altod')
  .description('An ALTO server that is configured through YANG, and the tools to operate it.')
  .version(VERSION)
  .exitOverride()
  .showHelpAfterError('Add --help for the flags and some examples.')
  .addHelpText('after', examples('altod init site', 'altod serve --config site/config.yaml', 'altod status'));

// A program such as "head" may close the pipe early, which is not a failure.
process.stdout.on('error', error => process.exit(codeOf(error) === 'EPIPE' ? process.exitCode : EXIT_FAILURE));

try {
  for (const [heading, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const register of commands) register(program);
  }
  program.helpCommand(true);
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  else {
    const expected = error instanceof InputError || codeOf(error) !== undefined;
    process.stderr.write(`altod: ${printableLines(expected ? messageOf(error) : String((error as Error).stack))}\n`);
    process.exitCode = EXIT_FAILURE;
  }
}
