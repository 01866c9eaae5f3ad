// POST, PUT, plain PATCH and DELETE (RFC 8040 §4.4 to §4.7), and the parameters and headers that all commits share.
import {
  MAX_COMMENT_LENGTH,
  MAX_CONFIRM_SECONDS,
  commentOf,
  type CommitOptions,
  type CommitResult,
} from '../../management/commit.js';
import type { ConfigEditor, Edit } from '../../management/edit.js';
import { nodeNotFound } from '../../management/errors.js';
import type { Position } from '../../yang/edit.js';
import type { Schema } from '../../yang/schema.js';
import { formatApiPath, formatPath, type Path } from '../../yang/steps.js';
import { requireBodyContent } from '../http/body.js';
import { RestconfError, badRequest } from '../http/errors.js';
import type { Query } from '../http/query.js';
import { representStructure } from '../http/representation.js';
import type { Reply, RequestContext } from '../http/resource.js';
import { INSERT_POSITIONS, parsePoint, positionOf } from './api-path.js';
import { decodeChild, decodeTarget } from './decode.js';
import { Validators, checkPreconditions } from './preconditions.js';

export const PARAMETER_OF_OPTION: Record<keyof CommitOptions, string> = {
  dryRun: 'dry-run',
  confirmSeconds: 'confirm-timeout',
  comment: 'comment',
  expectedRevision: 'expect-revision',
};
export const COMMIT_PARAMETERS = Object.values(PARAMETER_OF_OPTION);

/** The member in which the response to a dry run lists what would change. */
export const CHANGES = 'altod-system:changes';

/** "root" is the URL path of the datastore, for the Location header. */
export async function post(context: RequestContext, path: Path, root: string): Promise<Reply> {
  const position = requestedPosition(context);
  const child = decodeChild(context.schema, path, await requireBodyContent(context, path));
  const reply = await write(context, path, { operation: 'create', ...child, position }, editor => {
    editor.requireExisting(path);
    if (!editor.has(child.path)) return 201;
    throw new RestconfError(409, 'resource-denied', 'the node exists already', { path: formatPath(child.path) });
  });
  const location = context.origin + root + formatApiPath(child.path);
  return reply.status === 201 ? { ...reply, headers: { ...reply.headers, Location: location } } : reply;
}

export async function put(context: RequestContext, path: Path): Promise<Reply> {
  const position = requestedPosition(context);
  const target = decodeTarget(context.schema, path, await requireBodyContent(context, path));
  // Missing containers above the target are created. List entries are not, or a mistyped key would create one.
  const nearestEntry = path.slice(0, path.slice(0, -1).findLastIndex(step => step.keys) + 1);
  return write(context, path, { operation: 'replace', ...target, position }, editor => {
    editor.requireExisting(nearestEntry);
    return editor.has(path) ? 204 : 201;
  });
}

export async function patch(context: RequestContext, path: Path): Promise<Reply> {
  const target = decodeTarget(context.schema, path, await requireBodyContent(context, path));
  return write(context, path, { operation: 'merge', ...target }, editor => {
    editor.requireExisting(path);
    return 204;
  });
}

export function remove(context: RequestContext, path: Path): Promise<Reply> {
  return write(context, path, { operation: 'remove', path }, editor => {
    if (!editor.has(path)) throw nodeNotFound(path);
    return 204;
  });
}

/** Reads the query parameters "insert" and "point". */
function requestedPosition({ query, schema }: RequestContext): Position | undefined {
  const point = query.text('point');
  const insert = query.oneOf('insert', INSERT_POSITIONS);
  return positionOf(insert, point === undefined ? undefined : parsePoint(schema, point));
}

/** Commits one edit. "checkTarget" sees the configuration before the edit, and throws or returns the status. */
async function write(
  { management, schema, session, request, query, encoding }: RequestContext,
  resource: Path,
  edit: Edit,
  checkTarget: (editor: ConfigEditor) => number,
): Promise<Reply> {
  let status = 0;
  const result = await management.edit(session, commitOptionsOf(query), editor => {
    editor.authorize(edit);
    status = checkTarget(editor);
    checkPreconditions(request.headers, editor, resource);
    editor.apply(edit);
  });
  const reply = commitReply(schema, result, status);
  if (result.changes || !('value' in edit)) return reply;
  return { ...reply, headers: { ...reply.headers, ...new Validators(result.revision, edit.path).headers(encoding) } };
}

export function commitOptionsOf(query: Query): CommitOptions {
  const comment = query.phrase('comment');
  if (comment && comment.length > MAX_COMMENT_LENGTH)
    throw badRequest(`a comment may have at most ${MAX_COMMENT_LENGTH} characters, not ${comment.length}`);
  return {
    dryRun: query.oneOf('dry-run', ['true', 'false']) === 'true',
    confirmSeconds: query.positiveInteger('confirm-timeout', MAX_CONFIRM_SECONDS),
    comment: commentOf(comment),
    expectedRevision: query.wholeNumber('expect-revision', 0, 2 ** 32 - 1),
  };
}

export function revisionHeaders({ revision, previousNumber }: CommitResult): Record<string, string> {
  return { 'Altod-Revision': `${revision.number}`, 'Altod-Previous-Revision': `${previousNumber}` };
}

/** A commit is answered with "status" and no body. A dry run is answered with 200 and the list of changes. */
export function commitReply(schema: Schema, result: CommitResult, status: number): Reply {
  const headers = revisionHeaders(result);
  if (!result.changes) return { status, headers };
  return { status: 200, headers, body: representStructure(schema, CHANGES, result.changes) };
}
