// Watches the file at a path. Any directory or symbolic link on the path may be replaced, so those are watched too.
import { lstatSync, readlinkSync, statSync, type WatchEventType } from 'node:fs';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { watchEntry } from './directory-watch.js';
import { codeOf } from './errors.js';
import { isTransient } from './files.js';

export interface PathWatch {
  /**
   * Call this when reading the file has failed. If the cause is transient, the file is reported again after a pause,
   * which doubles with each failure until the file changes.
   */
  retryAfter(error: unknown): void;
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
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 10_000;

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
  /** Set while a step of the path has no watch for a transient reason. Each poll then tries again. */
  private lacksWatch = false;
  private retryTimer: NodeJS.Timeout | undefined;
  private retryMs = FIRST_RETRY_MS;
  private closed = false;

  constructor(
    private readonly path: string,
    private readonly changed: () => void,
  ) {
    this.rewatch();
    this.reported = stateOf(path).fingerprint;
  }

  retryAfter(error: unknown): void {
    if (this.closed || !isTransient(error)) return;
    clearTimeout(this.retryTimer);
    this.retryTimer = setTimeout(() => {
      // A file that is being written is reported once it has settled.
      this.touched ||= this.timer !== undefined;
      if (!this.timer) this.changed();
    }, this.retryMs).unref();
    this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.retryTimer);
    clearInterval(this.poll);
    clearTimeout(this.timer);
    for (const stop of this.stops.splice(0)) stop();
  }

  /** Resolves the path again, and watches each step. The old watches stop last, so that no event is missed. */
  private rewatch(): void {
    const earlier = this.stops;
    this.stops = [];
    this.lacksWatch = false;
    for (const { directory, name, last } of stepsTo(this.path)) {
      try {
        this.stops.push(watchEntry(directory, name, event => this.onEvent(last ? event : undefined)));
      } catch (error) {
        // Polling still finds a change below a directory that the system cannot watch.
        this.lacksWatch ||= isTransient(error);
      }
    }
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
    if (!this.timer && (this.lacksWatch || stateOf(this.path).fingerprint !== this.reported)) this.check();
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
      clearTimeout(this.retryTimer);
      this.retryMs = FIRST_RETRY_MS;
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
