// Builds the request for a change, and sends it so that it changes nothing which its user has not seen.
import { InputError } from '../../support/errors.js';
import { EXISTS_ADVICE, YANG_PATCH_JSON, editsBetween, patchDocument, type PatchEdit } from '../../yang/patch.js';
import type { Schema, SchemaNode } from '../../yang/schema.js';
import { getAt, isWithin, type Path } from '../../yang/steps.js';
import type { Tree } from '../../yang/tree.js';
import {
  DATA,
  ResponseError,
  type DaemonClient,
  type Query,
  type RestconfRequest,
  type RestconfResponse,
} from './client.js';
import type { CommitFlags } from './command.js';
import { ADMIN } from './connection.js';
import { hidesChanges } from './revisions.js';

export const MAX_ATTEMPTS = 20;

/** The answer to a commit says nothing of hidden data, so that of a dry run of the same change may come with it. */
export interface CommitResponse extends RestconfResponse {
  dryRun?: RestconfResponse;
}

type Submit = (flags: CommitFlags) => Promise<RestconfResponse>;

export function commitQuery({ dryRun, confirmTimeout, comment, expectRevision }: CommitFlags): Query {
  return { 'dry-run': dryRun, 'confirm-timeout': confirmTimeout, comment, 'expect-revision': expectRevision };
}

/** Sends an edit whose target is the whole datastore. */
export function submitEdit(
  daemon: DaemonClient,
  request: RestconfRequest,
  flags: CommitFlags,
): Promise<CommitResponse> {
  return commitWithDryRun(daemon, settings => daemon.send(DATA, { ...request, query: commitQuery(settings) }), flags);
}

/** Commits whatever the dry run says. That is made only to tell the user what becomes of hidden data. */
async function commitWithDryRun(daemon: DaemonClient, submit: Submit, flags: CommitFlags): Promise<CommitResponse> {
  if (daemon.user === ADMIN || flags.dryRun) return submit(flags);
  // A change that is refused is sent all the same, because the daemon counts no dry run among the refused commits.
  const dryRun = await submit({ ...flags, dryRun: true }).catch((error: unknown) => {
    if (!(error instanceof ResponseError)) throw error;
    return undefined;
  });
  return { ...(await submit(flags)), dryRun };
}

/** The daemon takes this many edits in one patch. */
const MAX_EDITS = 10_000;

export interface Patch {
  edits: PatchEdit[];
  /** Whether whole subtrees are replaced, and not only the nodes that differ. */
  replacesAncestors: boolean;
}

/** Returns the edits between two trees. If one patch cannot hold them, their common ancestors are replaced whole. */
export function patchBetween(schema: Schema, before: Tree, after: Tree): Patch {
  const edits = editsBetween(schema, before, after);
  if (edits.length <= MAX_EDITS) return { edits, replacesAncestors: false };
  const ancestors = new Map<SchemaNode, Path>();
  for (const { path } of edits) {
    let ancestor = ancestors.get(path[0].node) ?? path;
    while (ancestor.length > 1 && !isWithin(path, ancestor)) ancestor = ancestor.slice(0, -1);
    ancestors.set(path[0].node, ancestor);
  }
  const replacements = [...ancestors.values()].flatMap((path): PatchEdit[] => {
    // If the ancestor is itself created or removed, that edit is the only one, and it stays as it is.
    const own = edits.filter(edit => isWithin(path, edit.path));
    if (own.some(({ operation }) => operation !== 'move')) return own;
    const value = getAt(after, path);
    return value === undefined ? [{ operation: 'remove', path }] : [{ operation: 'replace', path, value }, ...own];
  });
  return { edits: replacements, replacesAncestors: true };
}

/**
 * Sends a patch, which the daemon refuses if the configuration no longer has the given entity-tag. `checkDryRun` can
 * refuse it too, by throwing. It is not called for admin, from whom nothing is hidden.
 */
export async function submitPatch(
  daemon: DaemonClient,
  { edits, replacesAncestors }: Patch,
  etag: string,
  flags: CommitFlags,
  checkDryRun?: (dryRun: RestconfResponse) => void,
): Promise<CommitResponse> {
  const headers = { 'content-type': YANG_PATCH_JSON, 'if-match': etag };
  const request = { method: 'PATCH', headers, body: patchDocument('altod', edits) };
  const submit: Submit = settings =>
    daemon.send(DATA, { ...request, query: commitQuery(settings) }).catch(explainExisting);
  if (!replacesAncestors && !checkDryRun) return commitWithDryRun(daemon, submit, flags);
  return commitAfterDryRun(daemon, submit, flags, dryRun => {
    if (replacesAncestors && hidesChanges(dryRun)) {
      throw new InputError(
        `more than ${MAX_EDITS} nodes change, so the node that holds them must be replaced whole, and that would ` +
          'change data which this user may not read; make the change in smaller steps, or as admin',
      );
    }
    if (!flags.dryRun) checkDryRun?.(dryRun);
  });
}

function explainExisting(error: unknown): never {
  if (error instanceof ResponseError && error.tag === 'data-exists') error.message += `: ${EXISTS_ADVICE}`;
  throw error;
}

/**
 * Lets `check` see what a change does to hidden data, and then commits on the very revision that was checked. An
 * entity-tag would not ensure that, since it covers only what the user may read.
 */
export async function commitAfterDryRun(
  daemon: DaemonClient,
  submit: Submit,
  flags: CommitFlags,
  check?: (dryRun: RestconfResponse) => void,
): Promise<CommitResponse> {
  if (daemon.user === ADMIN) return submit(flags);
  for (let attempt = 1; ; attempt++) {
    const dryRun = await submit({ ...flags, dryRun: true });
    check?.(dryRun);
    if (flags.dryRun) return dryRun;
    try {
      const expectRevision = Number(dryRun.headers['altod-previous-revision']);
      return { ...(await submit({ ...flags, expectRevision })), dryRun };
    } catch (error) {
      const isOvertaken = error instanceof ResponseError && error.appTag === 'unexpected-revision';
      if (!isOvertaken || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/** Tells whether a request failed because someone else committed after the configuration was read. */
export function isStale(error: unknown): boolean {
  return error instanceof ResponseError && error.appTag === 'precondition-failed';
}
