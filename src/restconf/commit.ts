// Every write takes this way to the datastore.
import type { CommitRequest, Revision } from '../datastore/datastore.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import { ADMIN, Access } from './access/access.js';
import { redact } from './access/redact.js';
import { checkEdit, checkValidated } from './access/writes.js';
import { CHANGES, changesBetween } from './changes.js';
import type { Exchange, Reply } from './http/exchange.js';
import { representStructure } from './http/representation.js';
import { passwordHashOf } from './settings.js';

export const COMMIT_PARAMETERS = ['dry-run', 'confirm-timeout'];

const LONGEST_CONFIRM_SECONDS = 7 * 24 * 3600;

export interface Committed {
  /** What is being served now. */
  revision: Revision;
  /** The rights with which the edit was made. */
  access: Access;
  headers: Record<string, string>;
  /** After a dry run: what the commit would change. */
  changes?: Tree;
}

/** "edit" runs in the commit queue, so what it checks still holds when its result is stored. */
export async function commit(
  { yang: { schema }, datastore, denials, session, query }: Exchange,
  origin: CommitRequest['origin'],
  edit: (current: Revision, access: Access) => Tree,
): Promise<Committed> {
  const dryRun = query.oneOf('dry-run', ['true', 'false']) === 'true';
  const confirmSeconds = query.count('confirm-timeout', LONGEST_CONFIRM_SECONDS);
  const { user, address } = session;
  let access = session.access;
  /** Set once the edit is the pipeline's to refuse. */
  let base: Tree | undefined;
  let changes: Tree | undefined;
  let previous = 0;
  const request: CommitRequest = {
    user,
    address,
    origin,
    dryRun,
    confirmSeconds,
    edit(current) {
      [base, previous] = [undefined, current.number];
      if (user !== ADMIN && !passwordHashOf(current.config, user))
        throw new DataError('access-denied', 'the user is gone');
      access = new Access(schema, current.config, user);
      const after = edit(current, access);
      checkEdit(access, current.config, after);
      base = current.config;
      return after;
    },
    authorize({ config }, candidate) {
      checkValidated(access, config, candidate);
      if (dryRun) changes = changesBetween(access, config, candidate);
    },
  };
  try {
    session.audited = true;
    const revision = await datastore.commit(request);
    return { revision, access, changes, headers: revisionHeaders(revision.number, previous) };
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    if (error.tag === 'access-denied') denials['denied-data-writes']++;
    throw base ? redact(error, access, base) : error;
  }
}

export function revisionHeaders(after: number, before: number): Record<string, string> {
  return { 'Altod-Revision': `${after}`, 'Altod-Previous-Revision': `${before}` };
}

/** The answer to a dry run. */
export function preview({ access, headers, changes = {} }: Committed): Reply {
  return { status: 200, headers, body: representStructure(access.schema, CHANGES, changes) };
}
