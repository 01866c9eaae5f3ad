// Commits on behalf of a user. Every edit and every rollback passes through here, so that NACM checks them all alike.
import type { CommitRequest, Revision } from '../datastore/datastore.js';
import { messageOf } from '../support/errors.js';
import { causeForLog } from '../yang/credentials.js';
import { diffTrees } from '../yang/diff.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import { markAudited } from './errors.js';
import type { ManagementContext } from './management.js';
import type { UserAccess } from './nacm/access.js';
import { redactError, redactPending, withholdError } from './nacm/redact.js';
import { checkEdit, checkValidated } from './nacm/writes.js';
import { HIDDEN_CHANGES, RevisionView, dryRunChanges } from './revision-view.js';
import type { Session } from './session.js';

/** The longest time that a client may ask for to confirm a commit. */
export const MAX_CONFIRM_SECONDS = 7 * 24 * 3600;

/** The comments of all kept revisions are held in memory, and each must fit in a URL. */
export const MAX_COMMENT_LENGTH = 1000;

export interface CommitOptions {
  /** Run every check and report the changes, but store and serve nothing. */
  dryRun?: boolean;
  /** Undo the commit after this many seconds unless it is confirmed. */
  confirmSeconds?: number;
  /** Kept with the revision. It must have passed through `commentOf`. */
  comment?: string;
  /** Refuse the commit unless this is the current revision. */
  expectedRevision?: number;
}

/** Makes any text fit to be a comment: a YANG string (RFC 7950 §9.4) within the limit. Blank text is no comment. */
export function commentOf(text: string | undefined): string | undefined {
  const trimmed = text?.trim();
  if (!trimmed) return undefined;
  const cut = trimmed.length > MAX_COMMENT_LENGTH ? `${trimmed.slice(0, MAX_COMMENT_LENGTH - 1)}…` : trimmed;
  return cut.replace(/[^\P{Cc}\t\n\r]|[\p{Surrogate}\p{Noncharacter_Code_Point}]/gu, '\ufffd');
}

export interface CommitResult {
  /** The revision that is served now, seen with the rights that the user had when the edit was made. */
  revision: RevisionView;
  /** The number of the revision that the edit was applied to. */
  previousNumber: number;
  /** Set after a dry run only: what the commit would change. */
  changes?: Tree;
}

interface CommitSettings
  extends CommitOptions, Pick<CommitRequest, 'origin' | 'validateOnly' | 'confirms' | 'persist' | 'persistId'> {
  /** A configuration that other users may have written as well, as the candidate is. */
  shared?: Tree;
  /** For a rollback: the configuration to go back to, and the path that a user must be able to read to see it. */
  rollbackTo?: { config: Tree; path: string };
}

/** Commits the configuration that "edit" returns. It is called in the commit queue, with the user's rights there. */
export async function commit(
  { yang: { schema }, datastore, denials }: ManagementContext,
  session: Session,
  { dryRun = false, rollbackTo, shared, ...settings }: CommitSettings,
  edit: (current: Revision, access: UserAccess) => Tree,
): Promise<CommitResult> {
  // The datastore calls "edit" first, and again for each retry. This is set while the latest call has succeeded.
  let accepted: { base: Revision; access: UserAccess } | undefined;
  let edited: Tree = {};
  let validated: Tree | undefined;
  let changes: Tree | undefined;
  // Neither a dry run nor an error may show a revision to a user who may not read it.
  let isTargetHidden = false;
  const request: CommitRequest = {
    ...settings,
    user: session.user,
    address: session.address,
    session: session.ref,
    dryRun,
    causeForLog: error => causeForLog(messageOf(error), schema, [datastore.current.config, edited]),
    edit(current) {
      accepted = undefined;
      const access = session.accessUnder(schema, current.config);
      isTargetHidden = rollbackTo !== undefined && !access.mayReadIdentifier(rollbackTo.path);
      edited = edit(current, access);
      checkEdit(access, current.config, edited);
      accepted = { base: current, access };
      return edited;
    },
    authorize({ config }, candidate) {
      const { access } = accepted!;
      checkValidated(access, config, candidate);
      validated = candidate;
      if (!dryRun || settings.validateOnly) return;
      if (!isTargetHidden) changes = dryRunChanges(access, config, candidate);
      else changes = diffTrees(schema, config, candidate).length > 0 ? HIDDEN_CHANGES : {};
    },
    async onDryRun(prepared, candidate) {
      if (!isTargetHidden && !settings.validateOnly)
        changes = { ...changes, ...(await prepared.preview?.(accepted!.access.rightsIn(candidate))) };
    },
  };
  try {
    const revision = await datastore.commit(request);
    const { base, access } = accepted!;
    return { revision: new RevisionView(revision, access), previousNumber: base.number, changes };
  } catch (error) {
    if (!(error instanceof DataError)) throw markAudited(error);
    if (error.tag === 'access-denied') denials['denied-data-writes']++;
    if (error.tag === 'in-use')
      throw markAudited(redactPending(error, session.accessUnder(schema, datastore.current.config)));
    if (isTargetHidden) throw markAudited(error.tag === 'access-denied' ? rollbackDenied() : withholdError(error));
    if (!accepted) throw markAudited(error);
    // An error after the edit was accepted comes from validation, which also sees the data that is hidden.
    const stored = [accepted.base.config, rollbackTo?.config, shared].filter(config => config !== undefined);
    throw markAudited(redactError(error, accepted.access, { stored, candidate: validated }));
  }
}

function rollbackDenied(): DataError {
  return new DataError('access-denied', 'the access rules do not let this user make this change');
}
