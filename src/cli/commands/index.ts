import type { Command } from 'commander';
import { applyCommand, deleteCommand, diffCommand, editCommand, passwdCommand, setCommand } from './editing.js';
import { initCommand } from './init.js';
import { inspectCommand } from './inspect.js';
import { queryCommand } from './query.js';
import { getCommand, schemaCommand, statusCommand } from './reading.js';
import { cancelCommand, confirmCommand, historyCommand, rollbackCommand } from './revisions.js';
import { serveCommand } from './serve.js';
import { validateCommand } from './validate.js';
import { zoneCommand } from './zone.js';

/** In the order of the help. A command imports what is heavy only when it runs. */
export const COMMANDS: ((program: Command) => void)[] = [
  initCommand,
  serveCommand,
  validateCommand,
  statusCommand,
  getCommand,
  setCommand,
  deleteCommand,
  editCommand,
  diffCommand,
  applyCommand,
  confirmCommand,
  cancelCommand,
  historyCommand,
  rollbackCommand,
  schemaCommand,
  passwdCommand,
  queryCommand,
  inspectCommand,
  zoneCommand,
];
