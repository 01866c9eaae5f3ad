// One watcher for each directory, shared by everyone who waits for a name in it.
import { statSync, watch, type FSWatcher, type WatchEventType } from 'node:fs';
import { basename } from 'node:path';

type Listener = (event: WatchEventType) => void;

const shared = new Map<string, DirectoryWatch>();

/** Gives the function that stops listening. Where the system cannot watch, the listener is never called. */
export function watchEntry(directory: string, name: string, listener: Listener): () => void {
  try {
    const key = `${statSync(directory).ino}:${directory}`;
    if (!shared.has(key)) shared.set(key, new DirectoryWatch(key, directory));
    return shared.get(key)!.add(name, listener);
  } catch {
    return () => {};
  }
}

class DirectoryWatch {
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly watcher: FSWatcher;

  constructor(
    private readonly key: string,
    directory: string,
  ) {
    this.watcher = watch(directory, { persistent: false }, (event, name) => {
      // That is how the directory's own removal arrives. Its successor may get the same inode number.
      if (name === null || name === basename(directory)) this.abandon();
      else for (const listener of this.listeners.get(name) ?? []) listener(event);
    }).on('error', () => this.abandon());
  }

  add(name: string, listener: Listener): () => void {
    const ofName = this.listeners.get(name) ?? new Set();
    this.listeners.set(name, ofName.add(listener));
    return () => {
      if (ofName.delete(listener) && ofName.size === 0) this.listeners.delete(name);
      if (this.listeners.size === 0) this.close();
    };
  }

  /** The listeners look at their paths again, and so come to a new watcher. */
  private abandon(): void {
    this.close();
    for (const ofName of this.listeners.values()) for (const listener of ofName) listener('change');
  }

  private close(): void {
    this.watcher.close();
    if (shared.get(this.key) === this) shared.delete(this.key);
  }
}
