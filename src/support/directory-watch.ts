// Watches single names in directories. All who watch names in one directory share one watch of the system.
import { statSync, watch, type FSWatcher, type WatchEventType } from 'node:fs';
import { basename } from 'node:path';

type Listener = (event: WatchEventType) => void;

const directoryWatches = new Map<string, DirectoryWatch>();

/** Watches one name in a directory, and returns a function that stops the watch. Throws if the system refuses. */
export function watchEntry(directory: string, name: string, listener: Listener): () => void {
  const key = `${statSync(directory).ino}:${directory}`;
  if (!directoryWatches.has(key)) directoryWatches.set(key, new DirectoryWatch(key, directory));
  return directoryWatches.get(key)!.add(name, listener);
}

/** One fs.watch of a directory, shared by all who watch a name in it. */
class DirectoryWatch {
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly watcher: FSWatcher;

  constructor(
    private readonly key: string,
    directory: string,
  ) {
    this.watcher = watch(directory, { persistent: false }, (event, name) => {
      // This event means that the directory itself was removed. A new one may reuse its inode number.
      if (name === null || name === basename(directory)) this.invalidate();
      else for (const listener of this.listeners.get(name) ?? []) listener(event);
    }).on('error', () => this.invalidate());
  }

  add(name: string, listener: Listener): () => void {
    const ofName = this.listeners.get(name) ?? new Set();
    this.listeners.set(name, ofName.add(listener));
    return () => {
      if (ofName.delete(listener) && ofName.size === 0) this.listeners.delete(name);
      if (this.listeners.size === 0) this.close();
    };
  }

  /** Closes the watcher and notifies every listener, which then resolves its path again and gets a new watcher. */
  private invalidate(): void {
    this.close();
    for (const ofName of this.listeners.values()) for (const listener of ofName) listener('change');
  }

  private close(): void {
    this.watcher.close();
    if (directoryWatches.get(this.key) === this) directoryWatches.delete(this.key);
  }
}
