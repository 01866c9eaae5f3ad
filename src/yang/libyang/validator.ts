// Runs libyang in a child process, and replaces the process when it dies.
import { fork, type ChildProcess } from 'node:child_process';
import { RpcPeer } from '../../support/rpc.js';
import { TaskQueue } from '../../support/task-queue.js';
import { findLibyang, type SearchOptions } from './find.js';
import type { ModuleInventory } from './inventory.js';
import { readModules, type ModuleSet } from './modules.js';
import type { LibyangCalls } from './process.js';

const CALL_TIMEOUT_MS = 120_000;
/** Even a short XPath expression can run practically forever, so filters get a much shorter limit. */
const XPATH_TIMEOUT_MS = 5000;

/** The daemon's handle on one libyang process. It kills the process if a call takes too long. */
export class LibyangChild {
  /** Resolves when the process has ended, with the reason. */
  readonly ended: Promise<string>;
  private readonly process: ChildProcess;
  private readonly peer: RpcPeer<LibyangCalls>;
  private timeoutReason: string | undefined;

  constructor() {
    this.process = fork(new URL('./process.js', import.meta.url), {
      execArgv: ['--max-semi-space-size=1'],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    // A failed send means that the process has ended, which is reported below. One that never started cannot send.
    const postMessage = (message: unknown) => this.process.send?.(message as object, () => {});
    this.peer = new RpcPeer({ postMessage, on: (event, listener) => this.process.on(event, listener as never) }, {});
    this.ended = new Promise(resolve => {
      this.process.on('exit', (code, signal) => resolve(this.timeoutReason ?? signal ?? `exit code ${code}`));
      this.process.on('error', error => resolve(error.message));
    });
    void this.ended.then(cause => this.peer.close(`the libyang process ended (${cause})`));
  }

  async call<Name extends keyof LibyangCalls>(
    name: Name,
    ...args: Parameters<LibyangCalls[Name]>
  ): Promise<ReturnType<LibyangCalls[Name]>> {
    const limit = name === 'matches' || name === 'select' ? XPATH_TIMEOUT_MS : CALL_TIMEOUT_MS;
    const timer = setTimeout(() => {
      this.timeoutReason = `one call took more than ${limit / 1000} seconds`;
      void this.stop();
    }, limit);
    try {
      return await this.peer.call(name, ...args);
    } finally {
      clearTimeout(timer);
    }
  }

  async stop(): Promise<void> {
    // A process that could not be started has no ID, and Node might send the signal to the whole process group.
    if (this.process.pid !== undefined) this.process.kill('SIGKILL');
    await this.ended;
  }
}

/** Sends calls to the process one at a time, so that a crash fails only the call that was running. */
export class Validator {
  private readonly queue = new TaskQueue();
  private child: LibyangChild | undefined;
  private closed = false;

  private constructor(
    readonly inventory: ModuleInventory,
    private readonly library: string,
    private readonly modules: ModuleSet,
    private readonly onCrash: (cause: string) => void,
  ) {}

  /** Finds libyang, starts a process, and loads the modules into it. */
  static async start(
    yangDirs: readonly string[],
    search: SearchOptions,
    onCrash: (cause: string) => void,
  ): Promise<Validator> {
    const child = new LibyangChild();
    try {
      const { files, implemented } = await readModules(yangDirs);
      const library = await findLibyang(file => child.call('open', file), search);
      await child.call('load', { files, implemented });
      const inventory = await child.call('inventory');
      // A replacement process gets the texts read now, so that later edits of the files cannot change the schema.
      const modules = { files: inventory.files.filter(file => file.path), implemented };
      const validator = new Validator(inventory, library, modules, onCrash);
      validator.supervise(child);
      return validator;
    } catch (error) {
      await child.stop();
      throw error;
    }
  }

  /** Returns a validator with the same modules and a process of its own, which starts on first use. */
  clone(): Validator {
    return new Validator(this.inventory, this.library, this.modules, this.onCrash);
  }

  run<T>(task: (child: LibyangChild) => Promise<T>): Promise<T> {
    return this.queue.run(async () => task(this.child ?? (await this.restart())));
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.child?.stop();
  }

  private supervise(child: LibyangChild): void {
    this.child = child;
    void child.ended.then(cause => {
      this.child = undefined;
      if (!this.closed) this.onCrash(cause);
    });
  }

  private async restart(): Promise<LibyangChild> {
    if (this.closed) throw new Error('libyang has been stopped');
    const child = new LibyangChild();
    this.supervise(child);
    try {
      const failure = await child.call('open', this.library);
      if (failure) throw new Error(`cannot load ${this.library} again: ${failure}`);
      await child.call('load', this.modules);
      return child;
    } catch (error) {
      await child.stop();
      throw error;
    }
  }
}
