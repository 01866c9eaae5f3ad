// YANG Patch (RFC 8072): the edits apply in order to one candidate, and only the result has to be valid.
import type { Revision } from '../../datastore/datastore.js';
import type { JsonObject } from '../../support/json.js';
import { DataError } from '../../yang/error.js';
import { formatPath, nodeAt, type Path } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';
import type { Access } from '../access/access.js';
import { refuseGuess } from '../access/writes.js';
import { CHANGES } from '../changes.js';
import { commit } from '../commit.js';
import { requireContent } from '../http/body.js';
import { asRefusal, badRequest, errorsOf } from '../http/error.js';
import type { Exchange, Reply } from '../http/exchange.js';
import { patchType, representStructure } from '../http/representation.js';
import { parseApiPath, parsePoint, requireOneInstance } from './api-path.js';
import { decodeTarget } from './decode.js';
import { apply, positionOf, requireExisting, screen, type Edit } from './edits.js';
import { readPatchDocument, type PatchEdit } from './patch-document.js';
import { Validators } from './validators.js';
import { checkPreconditions } from './write.js';

const OK = { ok: [null] };

export async function yangPatch(exchange: Exchange, path: Path): Promise<Reply> {
  const { yang, log, session, encoding } = exchange;
  const { schema } = yang;
  const document = readPatchDocument(schema, await requireContent(exchange, patchType));
  const statusOf = (content: JsonObject) =>
    representStructure(schema, 'ietf-yang-patch:yang-patch-status', { 'patch-id': document.id, ...content });
  const run = new PatchRun(exchange, path, document.edits);
  try {
    const { revision, access, headers, changes } = await commit(exchange, 'edit', run.edit.bind(run));
    if (changes) return { status: 200, headers, body: statusOf({ ...OK, [CHANGES]: changes }) };
    const { id: patchId, comment } = document;
    log.info({ audit: 'patch', user: session.user, revision: revision.number, patchId, comment }, 'YANG Patch applied');
    const validators = new Validators(revision, access, path).headers(encoding);
    return { status: 200, headers: { ...headers, ...validators }, body: statusOf(OK) };
  } catch (error) {
    const refusal = asRefusal(error);
    const failure = refusal && run.failureWith(errorsOf(schema, refusal));
    if (!failure) throw error;
    return { status: refusal.status, headers: refusal.headers, body: statusOf(failure) };
  }
}

/** Makes the candidate, and remembers how far it came. */
class PatchRun {
  /** The index of the edit at hand, or their number once all are applied. Undefined while the request is checked. */
  private at: number | undefined;

  constructor(
    private readonly exchange: Exchange,
    private readonly path: Path,
    private readonly edits: PatchEdit[],
  ) {}

  edit(current: Revision, access: Access): Tree {
    const { exchange, path } = this;
    const edits = this.edits.map((given, index) => {
      this.at = index;
      const edit = resolve(access.schema, path, given);
      screen(access, current.config, edit);
      return edit;
    });
    this.at = undefined;
    if (edits.length === 0) refuseGuess(access, current.config, path);
    requireExisting(current.config, path);
    checkPreconditions(exchange, current, access, path);
    let tree = current.config;
    for (this.at = 0; this.at < edits.length; this.at++) tree = apply(access.schema, tree, edits[this.at]);
    return tree;
  }

  /** RFC 8072 §2.3: the edits up to the one that failed, or a global error. Nothing if the request itself is at fault. */
  failureWith(errors: JsonObject): JsonObject | undefined {
    const { at, edits } = this;
    if (at === undefined) return undefined;
    if (at === edits.length) return { errors };
    const passed = edits.slice(0, at).map(({ id }) => ({ 'edit-id': id, ...OK }));
    return { 'edit-status': { edit: [...passed, { 'edit-id': edits[at].id, errors }] } };
  }
}

function resolve(schema: Schema, base: Path, { operation, target, point, where, value }: PatchEdit): Edit {
  const path = parseApiPath(schema, target, base);
  if (path.length === 0) throw badRequest('the target must be a data node, not the datastore');
  if (!nodeAt(schema, path).config) throw badRequest('state data cannot be edited', formatPath(path));
  requireOneInstance(path);

  const places = operation === 'insert' || operation === 'move';
  if (!places && (where ?? point) !== undefined)
    throw new DataError('unknown-element', `${operation} takes no position`);
  const anchor = point === undefined ? undefined : parsePoint(schema, point, base);
  const position = places ? positionOf(where ?? 'last', anchor) : undefined;
  if (operation === 'move' || operation === 'delete' || operation === 'remove') {
    if (value) throw new DataError('unknown-element', `${operation} takes no value`);
    return operation === 'move' ? { operation, path, position: position! } : { operation, path };
  }
  if (!value) throw new DataError('missing-element', `${operation} needs a value`);
  return { operation, ...decodeTarget(schema, path, value), position };
}
