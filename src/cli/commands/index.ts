import type { Command } from 'commander';

/** In the order of the help. A command imports what is heavy only when it runs. */
export const COMMANDS: ((program: Command) => void)[] = [];
