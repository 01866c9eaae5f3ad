// A queue that serializes asynchronous tasks.

/** Runs tasks one at a time, in the order of their arrival. A failed task does not hold up the next. */
export class TaskQueue {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(task);
    // Keep only the completion, not the result, which may be large.
    this.last = result.then(ignore, ignore);
    return result;
  }

  /** Resolves when the tasks that are queued by now have ended. */
  drain(): Promise<void> {
    return this.run(ignore);
  }

  /**
   * Uses the queue as a lock: waits for earlier tasks, then blocks later ones until the returned function is called.
   */
  acquire(): Promise<() => void> {
    return new Promise(granted => void this.run(() => new Promise<void>(release => granted(release))));
  }
}

function ignore(): void {}
