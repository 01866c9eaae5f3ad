// The lock that a session takes on a whole datastore (RFC 6241 §7.5, §7.6). The caller runs it inside its queue.
import { DataError } from '../yang/error.js';
import type { LockState, SessionRef } from './datastore.js';

/** The error-app-tag of a change that a lock has refused. */
export const LOCKED = 'datastore-locked';

/** Session 0 stands for an obstacle that is not a NETCONF session. */
export function lockDenied(cause: string, sessionId = 0): DataError {
  return new DataError('lock-denied', `the lock is denied: ${cause}`, { info: { 'session-id': sessionId } });
}

export class DatastoreLock {
  state: LockState | undefined;

  constructor(private readonly datastore: string) {}

  isHeldBy(session: SessionRef | undefined): boolean {
    return session !== undefined && this.state?.sessionId === session.id;
  }

  acquire({ id }: SessionRef): void {
    if (this.state) throw lockDenied(this.describe(this.state), this.state.sessionId);
    this.state = { sessionId: id, time: new Date().toISOString() };
  }

  release(session: SessionRef): void {
    const { state } = this;
    if (!state) throw new DataError('operation-failed', `${this.datastore} is not locked`);
    if (!this.isHeldBy(session)) {
      throw new DataError('lock-denied', this.describe(state), { info: { 'session-id': state.sessionId } });
    }
    this.state = undefined;
  }

  /** Throws if another session holds the lock. */
  requireAccess(session: SessionRef | undefined): void {
    if (this.state && !this.isHeldBy(session))
      throw new DataError('in-use', this.describe(this.state), { appTag: LOCKED });
  }

  private describe({ sessionId, time }: LockState): string {
    return `NETCONF session ${sessionId} has held the lock on ${this.datastore} since ${time}`;
  }
}
