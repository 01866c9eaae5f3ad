// GET and HEAD of the datastore and of data resources (RFC 8040 §4.3, RFC 8527 §3).
import { getAt, mergeAt } from '../../yang/edit.js';
import { formatPath, nodeAt, type Path } from '../../yang/path.js';
import { hasEntries, type SchemaNode } from '../../yang/schema.js';
import type { Tree, Value } from '../../yang/tree.js';
import type { Instance } from '../../yang/walk.js';
import { Access } from '../access/access.js';
import { RestconfError, badRequest, notFound } from '../http/error.js';
import type { Exchange, Method, Reply, Session } from '../http/exchange.js';
import type { Query } from '../http/query.js';
import { representNode, type Representation } from '../http/representation.js';
import { DEFAULTS_MODES, annotate, trimDefaults, type Marks } from './defaults.js';
import { holdsState, prunerFor, stateOf } from './select.js';
import { Validators, visibleAt } from './validators.js';

/** "unified" is /restconf/data: the running configuration together with the state. */
export type View = 'unified' | 'running' | 'intended' | 'operational';

/** A StateProvider that may also ask who is reading. */
export interface StateSource {
  member: string;
  read(config: Tree, session: Session): Tree | Promise<Tree>;
}

export interface ReadTarget {
  view: View;
  path: Path;
  sources: readonly StateSource[];
}

export function readMethod(target: ReadTarget): Method {
  const origin = target.view === 'operational' ? ['with-origin'] : [];
  return {
    parameters: ['content', 'depth', 'fields', 'with-defaults', ...origin],
    handle: exchange => read(exchange, target),
  };
}

/** What the query parameters ask of this node in this view. */
function optionsOf(query: Query, view: View, node: SchemaNode) {
  const content = query.oneOf('content', ['config', 'nonconfig', 'all']) ?? 'all';
  const mode = query.oneOf('with-defaults', DEFAULTS_MODES) ?? 'explicit';
  const origin = query.oneOf('with-origin', ['']) !== undefined;
  const prune = prunerFor(node, query);
  // RFC 8040 §3.5.4: a leaf that is not set reads as its default; RFC 8527 §3.2 exempts the other views.
  const leafDefault = view === 'unified' && node.defaults !== undefined;
  const tagged: Marks['defaults'] = view === 'operational' ? 'equal' : 'unset';
  return {
    withDefaults: leafDefault || view === 'operational' || mode.startsWith('report-all'),
    withState: content !== 'config' && (view === 'unified' || view === 'operational') && holdsState(node),
    marks: { origin, defaults: mode === 'report-all-tagged' ? tagged : undefined },
    select(instance: Instance): Value {
      let { value } = instance;
      if (content === 'nonconfig' && node.config) value = stateOf(instance);
      if (mode === 'trim') value = trimDefaults({ ...instance, value });
      return prune({ ...instance, value });
    },
  };
}

async function read(exchange: Exchange, { view, path, sources }: ReadTarget): Promise<Reply> {
  const { yang, datastore, session, request, encoding } = exchange;
  const node = nodeAt(yang.schema, path);
  const options = optionsOf(exchange.query, view, node);
  const revision = datastore.current;
  const access = new Access(yang.schema, revision.config, session.user);
  if (!access.mayRead(path)) throw denial(path);

  let tree = options.withDefaults ? await yang.withDefaults(revision.config) : revision.config;
  const asked = options.withState ? sources.filter(({ member }) => !path[0] || path[0].node.member === member) : [];
  for (const source of asked) tree = mergeAt(yang.schema, tree, [], await source.read(revision.config, session));
  const values = visibleAt(access, tree, path).map(options.select);
  if (values.length === 0) throw notFound('the node does not exist', formatPath(path));
  if (values.length > 1 && encoding === 'xml') {
    throw badRequest('XML holds one entry only: name it by its keys, or read the parent', formatPath(path));
  }

  const body = represent(exchange, path, values, revision.config, options.marks);
  if (!node.config) return { status: 200, body };
  const validators = new Validators(revision, access, path);
  validators.requireUnchanged(request.headers, true);
  const headers = validators.headers(encoding);
  // The validators cover configuration alone, so they cannot vouch for an answer that holds state.
  const known = !options.withState && validators.isKnownToClient(request.headers, encoding);
  return known ? { status: 304, headers } : { status: 200, headers, body };
}

/** The rules decide by the path alone, so this tells nothing of whether the node exists. */
function denial(path: Path): RestconfError {
  const message = 'the access rules do not let this user read the node';
  return new RestconfError(403, 'access-denied', message, { path: formatPath(path) });
}

function represent(
  { yang: { schema } }: Exchange,
  path: Path,
  values: Value[],
  config: Tree,
  marks: Marks,
): Representation {
  const node = nodeAt(schema, path);
  const value = hasEntries(node) ? values : values[0];
  if (!marks.origin && !marks.defaults) return representNode(schema, node, value);
  const set = getAt(config, hasEntries(node) ? [...path.slice(0, -1), { node }] : path);
  return representNode(schema, node, ...annotate(node, value, set, marks));
}
