// Watches what a path leads to. Any step on the way may be replaced, so each directory and link on it is watched too.
import { lstatSync, readlinkSync, statSync, type WatchEventType } from 'node:fs';
import { dirname, isAbsolute, join, sep } from 'node:path';
import { watchEntry } from './directory-watch.js';
import { codeOf } from './errors.js';

export interface PathWatch {
  close(): void;
}

/** A file that arrives by rename is whole. This wait only lets a newly created one show that it is being written. */
const RENAME_MS = 5;
/** Any other change must be followed by this much quiet. */
const SETTLE_MS = 200;
/** A file that is rewritten without a pause is read after this many tries, unless it is still growing. */
const MAX_TRIES = 10;
/** Network file systems and single-file mounts send no events. */
const POLL_MS = 2000;
const MAX_LINKS = 40;

/** `path` is absolute. The watch does not keep the process alive. */
export function watchPath(path: string, changed: () => void): PathWatch {
  return new Watch(path, changed);
}

interface FileState {
  stamp: string;
  size: number;
}

class Watch implements PathWatch {
  private stops: (() => void)[] = [];
  private readonly poll = setInterval(() => this.lookForSilentChange(), POLL_MS).unref();
  private timer: NodeJS.Timeout | undefined;
  private reported: string;
  /** The file itself had an event. That is always reported: time stamps are too coarse to rule a change out. */
  private touched = false;
  /** The file's stamp when it got its name, unless it has been written to since. */
  private arrived: string | undefined;
  private unsettled: (FileState & { tries: number }) | undefined;

  constructor(
    private readonly path: string,
    private readonly changed: () => void,
  ) {
    this.follow();
    this.reported = stateOf(path).stamp;
  }

  close(): void {
    clearInterval(this.poll);
    clearTimeout(this.timer);
    for (const stop of this.stops.splice(0)) stop();
  }

  private follow(): void {
    const earlier = this.stops;
    this.stops = [];
    for (const { directory, name, last } of stepsTo(this.path))
      this.stops.push(watchEntry(directory, name, event => this.notice(last ? event : undefined)));
    for (const stop of earlier) stop();
  }

  private notice(event: WatchEventType | undefined): void {
    if (event) [this.touched, this.arrived] = [true, event === 'rename' ? stateOf(this.path).stamp : undefined];
    if (event === 'rename' && this.unsettled) this.stopWaiting();
    this.timer ??= setTimeout(() => this.check(), RENAME_MS).unref();
  }

  private lookForSilentChange(): void {
    if (!this.timer && stateOf(this.path).stamp !== this.reported) this.check();
  }

  private check(): void {
    this.follow();
    const state = stateOf(this.path);
    if (!this.touched && state.stamp === this.reported) return this.stopWaiting();
    if (this.hasSettled(state)) {
      this.stopWaiting();
      [this.reported, this.touched, this.arrived] = [state.stamp, false, undefined];
      return this.changed();
    }
    this.unsettled = { ...state, tries: (this.unsettled?.tries ?? 0) + 1 };
    this.timer = setTimeout(() => this.check(), SETTLE_MS).unref();
  }

  private hasSettled({ stamp, size }: FileState): boolean {
    const before = this.unsettled;
    if (!before) return stamp === this.arrived && size > 0;
    return stamp === before.stamp || (before.tries >= MAX_TRIES && size === before.size);
  }

  private stopWaiting(): void {
    clearTimeout(this.timer);
    this.timer = this.unsettled = undefined;
  }
}

function stateOf(path: string): FileState {
  try {
    const { dev, ino, size, mtimeMs, ctimeMs } = statSync(path);
    return { stamp: [dev, ino, size, mtimeMs, ctimeMs].join(), size };
  } catch (error) {
    return { stamp: String(codeOf(error)), size: 0 };
  }
}

/** Each directory entry that resolving the path passes, up to the first that is missing. */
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
