// The state and the rpcs of altod-system.
import type { Datastore, Decider } from '../datastore/datastore.js';
import { DataError } from '../yang/error.js';
import type { Tree, Value } from '../yang/tree.js';
import { mapChildren, type Instance } from '../yang/walk.js';
import { ADMIN } from './access/access.js';
import { changesBetween } from './changes.js';
import { COMMIT_PARAMETERS, commit, preview, revisionHeaders } from './commit.js';
import type { StateSource } from './data/read.js';
import type { Exchange, Reply, Session } from './http/exchange.js';
import { plainRpc, type Rpc } from './operations.js';
import { SYSTEM } from './settings.js';

const HISTORY = `/${SYSTEM}/revisions`;

export function revisionState(datastore: Datastore): StateSource {
  return { member: SYSTEM, read: (_, session) => ({ [SYSTEM]: { revisions: historyOf(datastore, session) } }) };
}

function historyOf(datastore: Datastore, { access }: Session): Tree {
  const { current, pending } = datastore;
  const revision = datastore.history().map(({ number, time, user, origin, changes }) => {
    const visible = changes.filter(({ target }) => access.mayReadIdentifier(target));
    const change = visible.map(({ target, operation }) => ({ target, operation }));
    return { number, time, user, origin, ...(change.length > 0 && { change }) };
  });
  const awaited = pending && { user: pending.user, deadline: pending.deadline, 'revert-to': pending.revertTo };
  return {
    current: current.number,
    ...(awaited && { 'pending-confirmation': awaited }),
    ...(revision.length > 0 && { revision }),
  };
}

export const REVISION_RPCS = new Map<string, Rpc>([
  ['altod-system:rollback', { answer: rollback, parameters: COMMIT_PARAMETERS }],
  ['altod-system:confirm', plainRpc(confirm)],
  ['altod-system:cancel-commit', { answer: cancelCommit }],
  ['altod-system:get-revision', plainRpc(getRevision)],
  ['altod-system:diff-revisions', plainRpc(diffRevisions)],
]);

async function rollback({ revision }: Tree, exchange: Exchange): Promise<Reply> {
  // Number 0 would take away all of the configuration, and is more likely a slip than meant.
  if (revision === 0) throw new DataError('invalid-value', 'there is no revision 0: revisions count from 1');
  const { config } = await exchange.datastore.revision(revision as number);
  const committed = await commit(exchange, 'rollback', () => config);
  return committed.changes ? preview(committed) : { status: 204, headers: committed.headers };
}

/** The recovery session must not have to wait for another user's deadline. */
function deciderOf({ user, address }: Session): Decider {
  return { user, address, overrules: user === ADMIN };
}

async function confirm(_: Tree, { datastore, session }: Exchange): Promise<undefined> {
  await datastore.confirm(deciderOf(session));
}

async function cancelCommit(_: Tree, { datastore, session }: Exchange): Promise<Reply> {
  const before = datastore.current.number;
  session.audited = true;
  const { number } = await datastore.cancel(deciderOf(session));
  return { status: 204, headers: revisionHeaders(number, before) };
}

async function getRevision({ revision }: Tree, exchange: Exchange): Promise<Tree> {
  const stored = { node: exchange.yang.schema.root, path: [], value: await configOf(exchange, revision as number) };
  return { config: exchange.session.access.filterTree(withinSchema(stored) as Tree) };
}

/** An old revision may hold nodes of a module that is gone, and nothing says which of them were secret. */
function withinSchema(instance: Instance): Value {
  return mapChildren(instance, withinSchema);
}

async function diffRevisions(input: Tree, exchange: Exchange): Promise<Tree> {
  const given = input as { from?: number; to?: number };
  const { to = exchange.datastore.current.number, from = Math.max(to - 1, 0) } = given;
  const after = await configOf(exchange, to);
  return changesBetween(exchange.session.access, await configOf(exchange, from), after);
}

/** Whoever may not read a revision's entry in the history may not read its content either. */
async function configOf({ datastore, session }: Exchange, number: number): Promise<Tree> {
  const path = `${HISTORY}/revision[number='${number}']`;
  if (session.access.mayReadIdentifier(path)) return (await datastore.revision(number)).config;
  throw new DataError('access-denied', 'the access rules do not let this user read the revision', { path });
}
