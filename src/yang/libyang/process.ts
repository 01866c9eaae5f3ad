// The child process in which libyang runs, so that a crash in native code cannot take the daemon with it.
import koffi from 'koffi';
import { Peer } from '../../support/calls.js';
import { messageOf } from '../../support/errors.js';
import { Libyang, type Complaint } from './binding.js';
import { takeCatalogue, type Catalogue } from './catalogue.js';
import { Context, type Verdict } from './context.js';
import type { ModuleSet } from './modules.js';

const [PR_SET_PDEATHSIG, SIGKILL] = [1, 9];

let libyang: Libyang;
let context: Context;
let modules: ModuleSet;

const handlers = {
  /** Gives the reason if the library does not load. */
  open(file: string): string | undefined {
    try {
      libyang = new Libyang(file);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  },
  load(set: ModuleSet): void {
    modules = set;
    context = new Context(libyang, set);
  },
  catalogue: (): Catalogue => takeCatalogue(context, modules.files),
  validate: (json: string): Verdict => context.validate(json),
  validateRpc: (json: string, config: string): Verdict => context.validateRpc(json, config),
  matches: (xpath: string, json: string): boolean | Complaint => context.matches(xpath, json),
};

export type LibyangCalls = typeof handlers;

// The end of the channel ends an idle process; this ends one that is busy in native code, too.
if (process.platform === 'linux') {
  koffi.load(null).func('int prctl(int, ...)')(PR_SET_PDEATHSIG, 'unsigned long', SIGKILL);
}
// A terminal sends these to the whole group, and what they mean is for the daemon to decide.
for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => {});

const postMessage = (message: unknown) => process.send!(message, undefined, {}, () => {});
new Peer({ postMessage, on: (event, listener) => process.on(event, listener as never) }, handlers);
