// The log of recent notifications, and the notifications of RFC 6470 that announce commits and sessions.
import { isIP } from 'node:net';
import type { ConfirmationEvent, RevisionInfo } from '../datastore/datastore.js';
import type { Tree } from '../yang/tree.js';
import { toInstanceIdentifier } from './errors.js';
import type { UserAccess } from './nacm/access.js';
import type { Session } from './session.js';

export const CONFIG_CHANGE = 'ietf-netconf-notifications:netconf-config-change';

const KEPT_EVENTS = 500;

export interface ManagementEvent {
  /** The notification's name, as "module:notification". */
  name: string;
  /** The instance identifier of the node that the event is about. */
  subject?: string;
  /** Builds the content for one subscriber, without what that user may not read. */
  contentFor(access: UserAccess): Tree;
}

export interface LoggedEvent extends ManagementEvent {
  /** In milliseconds since the epoch. */
  time: number;
}

/** Keeps the latest events. A subscriber holds only a position in the log, so a slow one uses no extra memory. */
export class EventLog {
  readonly created = new Date().toISOString();
  /** Called after each new event. */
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

  add(event: ManagementEvent): void {
    this.events.push({ ...event, time: Date.now() });
    if (this.events.length > KEPT_EVENTS) {
      this.events.shift();
      this.start++;
    }
    for (const listener of this.listeners) listener();
  }
}

/** The leaves that name a session. RFC 6470 reserves session 0 for protocols other than NETCONF. */
function sessionLeaves(user: string, address?: string, sessionId = 0): Tree {
  return { username: user, 'session-id': sessionId, ...(address && isIP(address) && { 'source-host': address }) };
}

/** Builds netconf-session-start or netconf-session-end. */
export function sessionEvent(kind: 'start' | 'end', { user, address, ref }: Session, details?: Tree): ManagementEvent {
  const content = { ...sessionLeaves(user, address, ref?.id), ...details };
  return { name: `ietf-netconf-notifications:netconf-session-${kind}`, contentFor: () => content };
}

export function confirmationEvent({ step, user, address, session, seconds }: ConfirmationEvent): ManagementEvent {
  const content = {
    ...(step !== 'timeout' && sessionLeaves(user, address, session?.id)),
    'confirm-event': step,
    ...(seconds && { timeout: seconds }),
  };
  return { name: 'ietf-netconf-notifications:netconf-confirmed-commit', contentFor: () => content };
}

/** Builds netconf-config-change (RFC 6470 §2.1). It keeps the list of changes in memory, not the configuration. */
export function configChangeEvent(
  { user, origin, changes }: RevisionInfo,
  address?: string,
  sessionId?: number,
): ManagementEvent {
  const byUser = sessionLeaves(user, address, sessionId);
  const changedBy = origin === 'edit' || origin === 'rollback' ? byUser : { server: [null] };
  const contentFor = (access: UserAccess): Tree => {
    const edit = changes
      .filter(({ target }) => access.mayReadIdentifier(target))
      .map(({ target, operation }): Tree => {
        const identifier = toInstanceIdentifier(access.schema, target);
        // If an instance identifier cannot hold one of the keys, report a merge into the nearest ancestor instead.
        return { ...(identifier && { target: identifier }), operation: identifier === target ? operation : 'merge' };
      });
    return { 'changed-by': changedBy, datastore: 'running', ...(edit.length > 0 && { edit }) };
  };
  return { name: CONFIG_CHANGE, contentFor };
}
