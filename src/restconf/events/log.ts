// The latest notifications. Each subscriber has only a position in them, so a slow one costs no memory of its own.
import type { Tree } from '../../yang/tree.js';
import type { Access } from '../access/access.js';

const KEPT_EVENTS = 500;

export interface LoggedEvent {
  /** "module:notification" */
  name: string;
  /** In milliseconds since the epoch. */
  time: number;
  /** The instance identifier of the node that it tells of. */
  subject?: string;
  contentFor(access: Access): Tree;
}

export class EventLog {
  readonly created = new Date().toISOString();
  readonly listeners = new Set<() => void>();
  private readonly events: LoggedEvent[] = [];
  /** The position of the oldest event that is kept. */
  start = 0;

  /** The position that the next event will have. */
  get end(): number {
    return this.start + this.events.length;
  }

  at(position: number): LoggedEvent {
    return this.events[position - this.start];
  }

  add(event: Omit<LoggedEvent, 'time'>): void {
    if (this.events.push({ ...event, time: Date.now() }) > KEPT_EVENTS) {
      this.events.shift();
      this.start++;
    }
    for (const listener of this.listeners) listener();
  }
}
