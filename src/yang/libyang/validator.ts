// Keeps a libyang process at hand. Calls go one at a time, so a crash fails only the call that met it.
import { Queue } from '../../support/queue.js';
import type { Catalogue } from './catalogue.js';
import { LibyangChild } from './child.js';
import { findLibyang, type Search } from './find.js';
import { readModules, type ModuleSet } from './modules.js';

export class Validator {
  private readonly queue = new Queue();
  private child: LibyangChild | undefined;
  private closed = false;

  private constructor(
    readonly catalogue: Catalogue,
    private readonly library: string,
    private readonly modules: ModuleSet,
    private readonly onCrash: (cause: string) => void,
  ) {}

  static async start(
    yangDirs: readonly string[],
    search: Search,
    onCrash: (cause: string) => void,
  ): Promise<Validator> {
    const child = new LibyangChild();
    try {
      const { files, implemented } = await readModules(yangDirs);
      const library = await findLibyang(file => child.call('open', file), search);
      await child.call('load', { files, implemented });
      const catalogue = await child.call('catalogue');
      // A replacement gets the texts of now, so that files edited since cannot change the schema.
      const modules = { files: catalogue.files.filter(file => file.path), implemented };
      const validator = new Validator(catalogue, library, modules, onCrash);
      validator.adopt(child);
      return validator;
    } catch (error) {
      await child.stop();
      throw error;
    }
  }

  /** Another with the same modules. Its process starts at its first call. */
  twin(): Validator {
    return new Validator(this.catalogue, this.library, this.modules, this.onCrash);
  }

  run<T>(task: (child: LibyangChild) => Promise<T>): Promise<T> {
    return this.queue.run(async () => task(this.child ?? (await this.replace())));
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.child?.stop();
  }

  private adopt(child: LibyangChild): void {
    this.child = child;
    void child.ended.then(cause => {
      this.child = undefined;
      if (!this.closed) this.onCrash(cause);
    });
  }

  private async replace(): Promise<LibyangChild> {
    if (this.closed) throw new Error('libyang has been stopped');
    const child = new LibyangChild();
    this.adopt(child);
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
