#!/usr/bin/env node
import { CommanderError } from 'commander';
import { InputError, codeOf, messageOf } from '../support/errors.js';
import { VERSION } from '../support/version.js';
import { COMMANDS } from './commands/index.js';
import { AltodCommand } from './options.js';
import { examples, printableLines } from './table.js';

const [FAILED, MISUSED] = [1, 2];

const program = new AltodCommand('altod')
  .description('An ALTO server that is configured through YANG, and the tools to operate it.')
  .version(VERSION)
  .exitOverride()
  .showHelpAfterError('Add --help for the flags and some examples.')
  .addHelpText('after', examples('altod init site', 'altod serve --config site/config.yaml', 'altod status'));

// A reader such as head may leave early.
process.stdout.on('error', error => process.exit(codeOf(error) === 'EPIPE' ? process.exitCode : FAILED));

try {
  for (const register of COMMANDS) register(program);
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : MISUSED;
  else {
    const expected = error instanceof InputError || codeOf(error) !== undefined;
    process.stderr.write(`altod: ${printableLines(expected ? messageOf(error) : String((error as Error).stack))}\n`);
    process.exitCode = FAILED;
  }
}
