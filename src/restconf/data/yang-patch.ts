// YANG Patch (RFC 8072): applies a list of edits in one commit, and reports the status of each.
import { commentOf } from '../../management/commit.js';
import { indexOfFaultyEdit, type ConfigEditor, type Edit } from '../../management/edit.js';
import type { JsonObject } from '../../support/json.js';
import { DataError, aboutElement } from '../../yang/error.js';
import { nodeAt } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import { formatPath, type Path } from '../../yang/steps.js';
import { requireBodyContent } from '../http/body.js';
import { badRequest, errorsOf, toRestconfError, type RestconfError } from '../http/errors.js';
import { patchType, representStructure } from '../http/representation.js';
import type { Reply, RequestContext } from '../http/resource.js';
import { parseApiPath, parsePoint, positionOf, requireOneInstance } from './api-path.js';
import { decodeTarget } from './decode.js';
import { readPatchDocument, type PatchEdit } from './patch-document.js';
import { Validators, checkPreconditions } from './preconditions.js';
import { CHANGES, commitOptionsOf, revisionHeaders } from './write.js';

const OK = { ok: [null] };

export async function yangPatch(context: RequestContext, path: Path): Promise<Reply> {
  const { management, schema, log, session, query, encoding } = context;
  const document = readPatchDocument(schema, await requireBodyContent(context, path, patchType));
  const { id: patchId, edits } = document;
  const options = commitOptionsOf(query);
  // RFC 8072 lets a patch have a comment of any length, so a long one is cut and not refused.
  const comment = options.comment ?? commentOf(document.comment);
  const patchStatus = (content: JsonObject) =>
    representStructure(schema, 'ietf-yang-patch:yang-patch-status', { 'patch-id': patchId, ...content });
  const run = new PatchRun(context, path, edits);
  try {
    const result = await management.edit(session, { ...options, comment }, editor => run.applyTo(editor));
    const { revision, changes } = result;
    const headers = revisionHeaders(result);
    if (changes) return { status: 200, headers, body: patchStatus({ ...OK, [CHANGES]: changes }) };
    log.info({ audit: 'patch', user: session.user, revision: revision.number, patchId, comment }, 'YANG Patch applied');
    const validators = new Validators(revision, path).headers(encoding);
    return { status: 200, headers: { ...headers, ...validators }, body: patchStatus(OK) };
  } catch (thrown) {
    const error = toRestconfError(thrown);
    const failure = error && run.failureStatus(error);
    if (!failure) throw thrown;
    return { status: error.status, headers: error.headers, body: patchStatus(failure) };
  }
}

/** Applies the edits of one patch, and tracks its progress so that an error can name the edit that caused it. */
class PatchRun {
  /**
   * The index of the edit in progress, or the number of edits once all are applied. It is undefined while the request
   * as a whole is being checked.
   */
  private editIndex: number | undefined;
  private applied: Edit[] = [];

  constructor(
    private readonly context: RequestContext,
    private readonly path: Path,
    private readonly edits: PatchEdit[],
  ) {}

  applyTo(editor: ConfigEditor): void {
    const { context, path } = this;
    // All edits are authorized before any check that depends on the data, so that no error reveals hidden nodes.
    const edits = this.edits.map((patchEdit, index) => {
      this.editIndex = index;
      const edit = decodeEdit(context.schema, path, patchEdit);
      editor.authorize(edit);
      return edit;
    });
    this.editIndex = undefined;
    if (edits.length === 0) editor.authorizePath(path);
    editor.requireExisting(path);
    checkPreconditions(context.request.headers, editor, path);
    for (const [index, edit] of edits.entries()) {
      this.editIndex = index;
      editor.apply(edit);
    }
    this.editIndex = edits.length;
    this.applied = edits;
  }

  /**
   * Returns the status of each edit up to the failed one, or a global error if no one edit is at fault (RFC 8072 §2.3).
   * Returns nothing if the request itself is at fault, which gets an ordinary error response.
   */
  failureStatus(error: RestconfError): JsonObject | undefined {
    const { edits } = this;
    const { schema } = this.context;
    if (this.editIndex === undefined) return undefined;
    const errors = errorsOf(schema, error);
    const editIndex = this.editIndex < edits.length ? this.editIndex : indexOfFaultyEdit(schema, this.applied, error);
    if (editIndex < 0) return { errors };
    const passed = edits.slice(0, editIndex).map(({ id }) => ({ 'edit-id': id, ...OK }));
    return { 'edit-status': { edit: [...passed, { 'edit-id': edits[editIndex].id, errors }] } };
  }
}

/** Matches an edit's target, position and value with the schema. "base" is the target resource of the request. */
function decodeEdit(schema: Schema, base: Path, { operation, target, point, where, value }: PatchEdit): Edit {
  const path = parseApiPath(schema, target, base);
  if (path.length === 0) throw badRequest('the target must be a data node, not the datastore');
  if (!nodeAt(schema, path).config) throw badRequest('state data cannot be edited', formatPath(path));
  requireOneInstance(path);

  const takesPosition = operation === 'insert' || operation === 'move';
  if (!takesPosition && (where ?? point) !== undefined) {
    throw new DataError('unknown-element', `${operation} takes no position`, aboutElement(where ? 'where' : 'point'));
  }
  const pointPath = point === undefined ? undefined : parsePoint(schema, point, base);
  const position = takesPosition ? positionOf(where ?? 'last', pointPath) : undefined;
  if (operation === 'move' || operation === 'delete' || operation === 'remove') {
    if (value) throw new DataError('unknown-element', `${operation} takes no value`, aboutElement('value'));
    return operation === 'move' ? { operation, path, position: position! } : { operation, path };
  }
  if (!value) throw new DataError('missing-element', `${operation} needs a value`, aboutElement('value'));
  return { operation, ...decodeTarget(schema, path, value), position };
}
