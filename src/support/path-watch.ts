// Watches the file at a path. Any directory or symbolic link on the path may be replaced, so those are watched too.
import { lstatSync, readlinkSync, statSync, watch, type FSWatcher, type WatchEventType } from 'node:fs';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { codeOf } from './errors.js';

export interface PathWatch {
  close(): void;
}

/**
 * A file that is renamed into place is complete. This short wait only detects a new file that is still being written.
 */
const RENAME_MS = 5;
/** After any other change, the file must stay unchanged for this long before it is reported. */
const SETTLE_MS = 200;
/** A file that is rewritten continuously is reported after this many checks, unless its size is still changing. */
const MAX_TRIES = 10;
/** Network file systems and single-file mounts send no events, so the file is also polled. */
const POLL_MS = 2000;
const MAX_LINKS = 40;

/**
 * Calls `changed` when the file has changed and settled. `path` must be absolute. It does not keep the process alive.
 */
export function watchPath(path: string, changed: () => void): PathWatch {
  return new Watch(path, changed);
}

interface FileState {
  fingerprint: string;
  size: number;
}

class Watch implements PathWatch {
  private stops: (() => void)[] = [];
  private readonly poll = setInterval(() => this.pollForChange(), POLL_MS).unref();
  private timer: NodeJS.Timeout | undefined;
  private reported: string;
  /**
   * Set when the file itself had an event. That is always reported, since timestamps are too coarse to rule out a
   * change.
   */
  private touched = false;
  /** The file's fingerprint when it was created or renamed into place, unless it has been written to since. */
  private fingerprintAtRename: string | undefined;
  private unsettled: (FileState & { tries: number }) | undefined;

  constructor(
    private readonly path: string,
    private readonly changed: () => void,
  ) {
    this.rewatch();
    this.reported = stateOf(path).fingerprint;
  }

  close(): void {
    clearInterval(this.poll);
    clearTimeout(this.timer);
    for (const stop of this.stops.splice(0)) stop();
  }

  /** Resolves the path again, and watches each step. The old watches stop last, so that no event is missed. */
  private rewatch(): void {
    const earlier = this.stops;
    this.stops = [];
    for (const { directory, name, last } of stepsTo(this.path))
      this.stops.push(watchEntry(directory, name, event => this.onEvent(last ? event : undefined)));
    for (const stop of earlier) stop();
  }

  private onEvent(event: WatchEventType | undefined): void {
    if (event) {
      this.touched = true;
      this.fingerprintAtRename = event === 'rename' ? stateOf(this.path).fingerprint : undefined;
    }
    if (event === 'rename' && this.unsettled) this.stopWaiting();
    this.timer ??= setTimeout(() => this.check(), RENAME_MS).unref();
  }

  private pollForChange(): void {
    if (!this.timer && stateOf(this.path).fingerprint !== this.reported) this.check();
  }

  private check(): void {
    this.rewatch();
    const state = stateOf(this.path);
    if (!this.touched && state.fingerprint === this.reported) return this.stopWaiting();
    if (this.hasSettled(state)) {
      this.stopWaiting();
      this.reported = state.fingerprint;
      this.touched = false;
      this.fingerprintAtRename = undefined;
      return this.changed();
    }
    this.unsettled = { ...state, tries: (this.unsettled?.tries ?? 0) + 1 };
    this.timer = setTimeout(() => this.check(), SETTLE_MS).unref();
  }

  private hasSettled({ fingerprint, size }: FileState): boolean {
    const before = this.unsettled;
    if (!before) return fingerprint === this.fingerprintAtRename && size > 0;
    return fingerprint === before.fingerprint || (before.tries >= MAX_TRIES && size === before.size);
  }

  private stopWaiting(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.unsettled = undefined;
  }
}

function stateOf(path: string): FileState {
  try {
    const { dev, ino, size, mtimeMs, ctimeMs } = statSync(path);
    return { fingerprint: [dev, ino, size, mtimeMs, ctimeMs].join(), size };
  } catch (error) {
    return { fingerprint: String(codeOf(error)), size: 0 };
  }
}

/** Yields each directory entry that is visited in resolving the path, up to the first one that is missing. */
function* stepsTo(path: string): Generator<{ directory: string; name: string; last: boolean }> {
  const namesOf = (text: string) => text.split(sep).filter(name => name !== '' && name !== '.');
  const names = namesOf(path);
  let directory: string = sep;
  for (let links = 0; names.length > 0 && links <= MAX_LINKS;) {
    const name = names.shift()!;
    if (name === '..') {
      directory = dirname(directory);
      continue;
    }
    yield { directory, name, last: names.length === 0 };
    const entry = join(directory, name);
    try {
      if (lstatSync(entry).isSymbolicLink()) {
        const target = readlinkSync(entry);
        if (isAbsolute(target)) directory = sep;
        names.unshift(...namesOf(target));
        links++;
      } else directory = entry;
    } catch {
      return;
    }
  }
}

type Listener = (event: WatchEventType) => void;

const directoryWatches = new Map<string, DirectoryWatch>();

/**
 * Watches one name in a directory, and returns a function that stops the watch. If the system cannot watch the
 * directory, the listener is never called.
 */
function watchEntry(directory: string, name: string, listener: Listener): () => void {
  try {
    const key = `${statSync(directory).ino}:${directory}`;
    if (!directoryWatches.has(key)) directoryWatches.set(key, new DirectoryWatch(key, directory));
    return directoryWatches.get(key)!.add(name, listener);
  } catch {
    return () => {};
  }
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
