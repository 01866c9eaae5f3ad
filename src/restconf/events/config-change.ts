// netconf-config-change (RFC 6470 §2.1).
import { isIP } from 'node:net';
import type { RevisionInfo } from '../../datastore/datastore.js';
import type { Tree } from '../../yang/tree.js';
import type { Access } from '../access/access.js';
import { identifierOnTheWire } from '../http/error.js';
import type { EventLog } from './log.js';

export const CONFIG_CHANGE = 'ietf-netconf-notifications:netconf-config-change';

/** The log keeps the revision's list of changes, and not its configuration. */
export function announce(events: EventLog, { user, origin, changes }: RevisionInfo, address?: string): void {
  // RFC 6470 keeps the session 0 for protocols other than NETCONF.
  const byUser: Tree = { username: user, 'session-id': 0 };
  if (address && isIP(address)) byUser['source-host'] = address;
  const changedBy = origin === 'edit' || origin === 'rollback' ? byUser : { server: [null] };
  const contentFor = (access: Access): Tree => {
    const edit = changes
      .filter(({ target }) => access.mayReadIdentifier(target))
      .map(({ target, operation }): Tree => {
        const identifier = identifierOnTheWire(access.schema, target);
        // A key that no instance identifier can hold leaves an ancestor, whose content was then changed.
        return { ...(identifier && { target: identifier }), operation: identifier === target ? operation : 'merge' };
      });
    return { 'changed-by': changedBy, datastore: 'running', ...(edit.length > 0 && { edit }) };
  };
  events.add({ name: CONFIG_CHANGE, contentFor });
}
