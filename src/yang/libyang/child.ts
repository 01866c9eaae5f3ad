// The daemon's end of one libyang process.
import { fork, type ChildProcess } from 'node:child_process';
import { Peer } from '../../support/calls.js';
import type { LibyangCalls } from './process.js';

const CALL_TIMEOUT_MS = 120_000;
/** A short XPath expression can take years. */
const XPATH_TIMEOUT_MS = 5000;

export class LibyangChild {
  /** Resolves with the cause. */
  readonly ended: Promise<string>;
  private readonly process: ChildProcess;
  private readonly peer: Peer<LibyangCalls>;
  private overdue: string | undefined;

  constructor() {
    this.process = fork(new URL('./process.js', import.meta.url), {
      execArgv: ['--max-semi-space-size=1'],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    // A failed send means that the process has ended, which is reported below.
    const postMessage = (message: unknown) => this.process.send(message as object, () => {});
    this.peer = new Peer({ postMessage, on: (event, listener) => this.process.on(event, listener as never) }, {});
    this.ended = new Promise(resolve => {
      this.process.on('exit', (code, signal) => resolve(this.overdue ?? signal ?? `exit code ${code}`));
      this.process.on('error', error => resolve(error.message));
    });
    void this.ended.then(cause => this.peer.close(`the libyang process ended (${cause})`));
  }

  async call<Name extends keyof LibyangCalls>(
    name: Name,
    ...args: Parameters<LibyangCalls[Name]>
  ): Promise<ReturnType<LibyangCalls[Name]>> {
    const limit = name === 'matches' ? XPATH_TIMEOUT_MS : CALL_TIMEOUT_MS;
    const timer = setTimeout(() => {
      this.overdue = `one call took more than ${limit / 1000} seconds`;
      void this.stop();
    }, limit);
    try {
      return await this.peer.call(name, ...args);
    } finally {
      clearTimeout(timer);
    }
  }

  async stop(): Promise<void> {
    this.process.kill('SIGKILL');
    await this.ended;
  }
}
