// The entry point of the child process that runs libyang, so that a crash in native code cannot end the daemon.
import koffi from 'koffi';
import { messageOf } from '../../support/errors.js';
import { RpcPeer } from '../../support/rpc.js';
import { Libyang, type Diagnostic } from './binding.js';
import { LibyangContext, type ValidationResult } from './context.js';
import { readInventory, type ModuleInventory } from './inventory.js';
import type { ModuleSet } from './modules.js';
import { allowingBothQuotes, findParseWhenTrue } from './versions.js';

const PR_SET_PDEATHSIG = 1;
const SIGKILL = 9;

let libyang: Libyang;
let parseWhenTrue: number;
let context: LibyangContext;
let modules: ModuleSet;

const handlers = {
  /** Loads the shared library. Returns the reason if that fails. */
  open(file: string): string | undefined {
    try {
      libyang = new Libyang(file);
      parseWhenTrue = findParseWhenTrue(libyang);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  },
  load(set: ModuleSet): void {
    modules = set;
    context = new LibyangContext(libyang, set, parseWhenTrue);
  },
  inventory: (): ModuleInventory => readInventory(context, modules.files),
  validate: (json: string): ValidationResult => allowingBothQuotes(text => context.validate(text), json),
  validateRpc: (json: string, config: string): ValidationResult =>
    allowingBothQuotes((call, data) => context.validateRpc(call, data), json, config),
  matches: (xpath: string, json: string): boolean | Diagnostic => context.matches(xpath, json),
  select: (xpath: string, json: string): ValidationResult =>
    allowingBothQuotes(text => context.select(xpath, text), json),
};

export type LibyangCalls = typeof handlers;

// An idle process exits when its IPC channel closes. PDEATHSIG also ends one that is busy in native code.
if (process.platform === 'linux') {
  koffi.load(null).func('int prctl(int, ...)')(PR_SET_PDEATHSIG, 'unsigned long', SIGKILL);
}
// A terminal sends these signals to the whole process group. Ignore them, and let the daemon decide.
for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => {});

const postMessage = (message: unknown) => process.send!(message, undefined, {}, () => {});
new RpcPeer({ postMessage, on: (event, listener) => process.on(event, listener as never) }, handlers);
