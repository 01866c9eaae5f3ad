// POST, PUT, plain PATCH and DELETE (RFC 8040 §4.4 to §4.7).
import type { Revision } from '../../datastore/datastore.js';
import { getAt, type Position } from '../../yang/edit.js';
import { formatApiPath, formatPath, type Path } from '../../yang/path.js';
import type { Tree } from '../../yang/tree.js';
import type { Access } from '../access/access.js';
import { commit, preview } from '../commit.js';
import { requireContent } from '../http/body.js';
import { RestconfError, notFound } from '../http/error.js';
import type { Exchange, Reply } from '../http/exchange.js';
import { parsePoint } from './api-path.js';
import { decodeChild, decodeTarget } from './decode.js';
import { PLACES, apply, positionOf, requireExisting, screen, type Edit } from './edits.js';
import { Validators } from './validators.js';

/** "root" is the URL path of the datastore. */
export async function post(exchange: Exchange, path: Path, root: string): Promise<Reply> {
  const position = positionIn(exchange);
  const child = decodeChild(exchange.yang.schema, path, await requireContent(exchange));
  const reply = await write(exchange, path, { operation: 'create', ...child, position }, config => {
    requireExisting(config, path);
    if (getAt(config, child.path) === undefined) return 201;
    throw new RestconfError(409, 'resource-denied', 'the node exists already', { path: formatPath(child.path) });
  });
  const location = exchange.session.origin + root + formatApiPath(child.path);
  return reply.status === 201 ? { ...reply, headers: { ...reply.headers, Location: location } } : reply;
}

export async function put(exchange: Exchange, path: Path): Promise<Reply> {
  const position = positionIn(exchange);
  const target = decodeTarget(exchange.yang.schema, path, await requireContent(exchange));
  // Containers on the way come with the target, but a mistyped key must not create an entry.
  const nearestEntry = path.slice(0, path.slice(0, -1).findLastIndex(step => step.keys) + 1);
  return write(exchange, path, { operation: 'replace', ...target, position }, config => {
    requireExisting(config, nearestEntry);
    return getAt(config, path) === undefined ? 201 : 204;
  });
}

export async function patch(exchange: Exchange, path: Path): Promise<Reply> {
  const target = decodeTarget(exchange.yang.schema, path, await requireContent(exchange));
  return write(exchange, path, { operation: 'merge', ...target }, config => {
    requireExisting(config, path);
    return 204;
  });
}

export function remove(exchange: Exchange, path: Path): Promise<Reply> {
  return write(exchange, path, { operation: 'remove', path }, config => {
    if (getAt(config, path) !== undefined) return 204;
    throw notFound('the node does not exist', formatPath(path));
  });
}

function positionIn({ query, yang }: Exchange): Position | undefined {
  const point = query.text('point');
  return positionOf(query.oneOf('insert', PLACES), point === undefined ? point : parsePoint(yang.schema, point));
}

/** "check" sees the configuration before the edit. It refuses, or gives the status of the answer. */
async function write(exchange: Exchange, resource: Path, edit: Edit, check: (config: Tree) => number): Promise<Reply> {
  const { schema } = exchange.yang;
  let status = 0;
  const committed = await commit(exchange, 'edit', (current, rights) => {
    screen(rights, current.config, edit);
    status = check(current.config);
    checkPreconditions(exchange, current, rights, resource);
    return apply(schema, current.config, edit);
  });
  const { revision, access, headers, changes } = committed;
  if (changes) return preview(committed);
  const validators = 'value' in edit && new Validators(revision, access, edit.path).headers(exchange.encoding);
  return { status, headers: { ...headers, ...validators } };
}

export function checkPreconditions({ request }: Exchange, current: Revision, access: Access, path: Path): void {
  const validators = new Validators(current, access, path);
  const exists = getAt(current.config, path) !== undefined;
  validators.requireUnchanged(request.headers, exists);
  validators.requireNoMatch(request.headers, exists);
}
