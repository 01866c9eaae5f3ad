/** Runs tasks one at a time, in the order of their arrival. A failed task does not hold up the next. */
export class Queue {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(task);
    // The result itself is not kept: it may be large.
    this.last = result.then(ignore, ignore);
    return result;
  }

  /** Waits for its turn, and keeps it until the function that it gives is called. */
  hold(): Promise<() => void> {
    return new Promise(granted => void this.run(() => new Promise<void>(release => granted(release))));
  }
}

function ignore(): void {}
