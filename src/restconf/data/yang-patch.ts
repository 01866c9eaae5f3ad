// YANG Patch (RFC 8072): the edits apply in order to one candidate, and only the result has to be valid.
import type { JsonObject } from '../../support/json.js';
import { DataError } from '../../yang/error.js';
import { formatPath, nodeAt, type Path } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import { refuseGuess } from '../access/writes.js';
import { CHANGES } from '../changes.js';
import { commit } from '../commit.js';
import { requireContent } from '../http/body.js';
import { asRefusal, badRequest, errorsOf } from '../http/error.js';
import type { Exchange, Reply } from '../http/exchange.js';
import { patchType, representStructure } from '../http/representation.js';
import { parseApiPath, requireOneInstance } from './api-path.js';
import { decodeTarget } from './decode.js';
import { apply, positionOf, requireExisting, screen, type Edit } from './edits.js';
import { readPatchDocument, type PatchDocument, type PatchEdit } from './patch-document.js';
import { Validators } from './validators.js';
import { checkPreconditions } from './write.js';

const OK = { ok: [null] };

export async function yangPatch(exchange: Exchange, path: Path): Promise<Reply> {
  const { yang, log, session, encoding } = exchange;
  const { schema } = yang;
  const document = readPatchDocument(schema, await requireContent(exchange, patchType));
  const statusOf = (content: JsonObject) =>
    representStructure(schema, 'ietf-yang-patch:yang-patch-status', { 'patch-id': document.id, ...content });
  /** How many edits have been applied; undefined until the patch itself is being processed. */
  let done: number | undefined;
  try {
    const { revision, access, headers, changes } = await commit(exchange, 'edit', (current, rights) => {
      done = undefined;
      refuseGuess(rights, path);
      requireExisting(current.config, path);
      checkPreconditions(exchange, current, rights, path);
      let tree = current.config;
      for (done = 0; done < document.edits.length; done++) {
        const edit = resolve(schema, path, document.edits[done]);
        screen(rights, edit);
        tree = apply(schema, tree, edit);
      }
      return tree;
    });
    if (changes) return { status: 200, headers, body: statusOf({ ...OK, [CHANGES]: changes }) };
    const { id: patchId, comment } = document;
    log.info({ audit: 'patch', user: session.user, revision: revision.number, patchId, comment }, 'YANG Patch applied');
    const validators = new Validators(revision, access, path).headers(encoding);
    return { status: 200, headers: { ...headers, ...validators }, body: statusOf(OK) };
  } catch (error) {
    const refusal = asRefusal(error);
    if (!refusal || done === undefined) throw error;
    const body = statusOf(failureOf(document, done, errorsOf(schema, refusal)));
    return { status: refusal.status, headers: refusal.headers, body };
  }
}

/** RFC 8072 §2.3: the edits up to the one that failed, or else a global error. */
function failureOf({ edits }: PatchDocument, done: number, errors: JsonObject): JsonObject {
  if (done === edits.length) return { errors };
  const passed = edits.slice(0, done).map(({ id }) => ({ 'edit-id': id, ...OK }));
  return { 'edit-status': { edit: [...passed, { 'edit-id': edits[done].id, errors }] } };
}

function resolve(schema: Schema, base: Path, { operation, target, point, where, value }: PatchEdit): Edit {
  const path = parseApiPath(schema, target, base);
  if (path.length === 0) throw badRequest('the target must be a data node, not the datastore');
  if (!nodeAt(schema, path).config) throw badRequest('state data cannot be edited', formatPath(path));
  requireOneInstance(path);

  const places = operation === 'insert' || operation === 'move';
  if (!places && (where ?? point) !== undefined)
    throw new DataError('unknown-element', `${operation} takes no position`);
  const anchor = point === undefined ? undefined : parseApiPath(schema, point, base);
  const position = places ? positionOf(where ?? 'last', anchor) : undefined;
  if (operation === 'move' || operation === 'delete' || operation === 'remove') {
    if (value) throw new DataError('unknown-element', `${operation} takes no value`);
    return operation === 'move' ? { operation, path, position: position! } : { operation, path };
  }
  if (!value) throw new DataError('missing-element', `${operation} needs a value`);
  return { operation, ...decodeTarget(schema, path, value), position };
}
