// The history of revisions as state data, and the operations of altod-system that work on it.
import type { Datastore, Actor } from '../datastore/datastore.js';
import { DataError } from '../yang/error.js';
import type { Tree, Value } from '../yang/tree.js';
import { mapChildren, type Instance } from '../yang/walk.js';
import { commit } from './commit.js';
import { markAudited } from './errors.js';
import { ADMIN, type UserAccess } from './nacm/access.js';
import { redactError, redactPending, withholdError } from './nacm/redact.js';
import type { Invocation, OperationHandler, OperationResult } from './operations.js';
import type { StateSource } from './read.js';
import { RevisionView, changesBetween } from './revision-view.js';
import type { Session } from './session.js';
import { SYSTEM } from './settings.js';

export const REVISION_OPERATIONS = new Map<string, OperationHandler>([
  [
    'altod-system:rollback',
    { run: rollback, commitOptions: ['dryRun', 'confirmSeconds', 'comment', 'expectedRevision'] },
  ],
  ['altod-system:confirm', { run: confirm }],
  ['altod-system:cancel-commit', { run: cancelCommit, commitOptions: ['comment', 'expectedRevision'] }],
  ['altod-system:get-revision', { run: getRevision }],
  ['altod-system:diff-revisions', { run: diffRevisions }],
]);

/** The container "revisions". Each revision lists only the changes to nodes that the reader may read. */
export function revisionState(datastore: Datastore): StateSource {
  return {
    member: SYSTEM,
    read: (_config, _rights, access) => ({ [SYSTEM]: { revisions: historyOf(datastore, access) } }),
  };
}

function historyOf(datastore: Datastore, access: UserAccess): Tree {
  const { current, pending } = datastore;
  const revision = datastore.history().map(({ number, time, user, origin, comment, changes }) => {
    const visible = changes.filter(({ target }) => access.mayReadIdentifier(target));
    const change = visible.map(({ target, operation }) => ({ target, operation }));
    return { number, time, user, origin, ...(comment && { comment }), ...(change.length > 0 && { change }) };
  });
  const confirmation = pending && { user: pending.user, deadline: pending.deadline, 'revert-to': pending.revertTo };
  return {
    current: current.number,
    ...(confirmation && { 'pending-confirmation': confirmation }),
    ...(revision.length > 0 && { revision }),
  };
}

async function rollback({ context, session, input, commitOptions }: Invocation): Promise<OperationResult> {
  // Revision 0 is the empty configuration. A rollback to it is more likely a mistake than intended.
  if (input.revision === 0) throw new DataError('invalid-value', 'there is no revision 0: revisions count from 1');
  const { config } = await context.datastore.revision(input.revision as number);
  const rollbackTo = { config, path: revisionPath(input.revision as number) };
  return { commit: await commit(context, session, { ...commitOptions, origin: 'rollback', rollbackTo }, () => config) };
}

/** Admin may confirm or cancel another user's commit, so that recovery never waits for that user's deadline. */
function actorOf({ user, address, ref }: Session): Actor {
  return { user, address, session: ref, mayOverride: user === ADMIN };
}

async function confirm({ context, session, access }: Invocation): Promise<OperationResult> {
  try {
    await context.datastore.confirm(actorOf(session));
    return {};
  } catch (error) {
    throw redactPending(error, access);
  }
}

/** `actor` is for NETCONF's own cancel-commit, in which only the session or the persist id counts. */
export async function cancelCommit(
  { context, session, access, commitOptions }: Omit<Invocation, 'input'>,
  actor: Pick<Actor, 'mayOverride' | 'persistId'> = {},
): Promise<OperationResult> {
  const { datastore } = context;
  const { comment, expectedRevision } = commitOptions;
  const { current, pending } = datastore;
  const previousNumber = current.number;
  try {
    const revision = await datastore.cancel({ ...actorOf(session), ...actor, comment, expectedRevision });
    return { commit: { revision: new RevisionView(revision, access), previousNumber } };
  } catch (error) {
    if (!(error instanceof DataError) || error.tag === 'in-use' || !pending)
      throw markAudited(redactPending(error, access));
    // The earlier revision cannot be served any more, and the error may quote it or its data.
    if (!access.mayReadIdentifier(revisionPath(pending.revertTo))) throw markAudited(withholdError(error));
    const { config } = await datastore.revision(pending.revertTo);
    throw markAudited(redactError(error, access, { stored: [current.config, config] }));
  }
}

async function getRevision(invocation: Invocation): Promise<OperationResult> {
  const { access, input } = invocation;
  const stored = await configOf(invocation, input.revision as number);
  const known = dropUnknownNodes({ node: access.schema.root, path: [], value: stored }) as Tree;
  return { output: { config: access.filterTree(known) } };
}

/** An old revision may hold nodes of a module that is no longer loaded. Any of them could be a secret. */
function dropUnknownNodes(instance: Instance): Value {
  return mapChildren(instance, dropUnknownNodes);
}

async function diffRevisions(invocation: Invocation): Promise<OperationResult> {
  const input = invocation.input as { from?: number; to?: number };
  const to = input.to ?? invocation.context.datastore.current.number;
  const from = input.from ?? Math.max(to - 1, 0);
  const after = await configOf(invocation, to);
  const before = await configOf(invocation, from);
  return { output: changesBetween(invocation.access, before, after) };
}

function revisionPath(number: number): string {
  return `/${SYSTEM}/revisions/revision[number='${number}']`;
}

/** Loads a revision's configuration. The user needs the right to read that revision's entry in the history. */
async function configOf({ context, access }: Invocation, number: number): Promise<Tree> {
  const path = revisionPath(number);
  if (access.mayReadIdentifier(path)) return (await context.datastore.revision(number)).config;
  throw new DataError('access-denied', 'the access rules do not let this user read the revision', { path });
}
