import type { Command } from 'commander';
import type { Daemon } from './daemon.js';

/** Loads the client and the command's own module only now, which spares every other command the time. */
export async function runRemote<Module>(
  command: Command,
  module: Promise<Module>,
  run: (module: Module, daemon: Daemon) => Promise<void>,
): Promise<void> {
  const [loaded, { withDaemon }] = await Promise.all([module, import('./daemon.js')]);
  await withDaemon(command, daemon => run(loaded, daemon));
}
