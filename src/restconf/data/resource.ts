// The datastore and data resources, /restconf/data and /restconf/ds/NAME (RFC 8527): their methods, and GET itself.
import { DEFAULTS_MODES } from '../../management/defaults.js';
import type { DatastoreName } from '../../management/read.js';
import { quote } from '../../support/errors.js';
import { nodeAt } from '../../yang/path.js';
import { hasEntries, type Schema } from '../../yang/schema.js';
import { formatPath, type Path } from '../../yang/steps.js';
import { UnknownNodeError } from '../../yang/suggestions.js';
import type { Value } from '../../yang/tree.js';
import { hasChildren } from '../../yang/walk.js';
import { discoveryState } from '../discovery.js';
import { isYangPatch } from '../http/body.js';
import { badRequest, notFound } from '../http/errors.js';
import { percentDecode, splitOnce } from '../http/query.js';
import { representNode } from '../http/representation.js';
import type { Method, Reply, RequestContext, Resource } from '../http/resource.js';
import { parseApiPath, requireOneInstance } from './api-path.js';
import { prunerFor } from './fields.js';
import { Validators } from './preconditions.js';
import { COMMIT_PARAMETERS, patch, post, put, remove } from './write.js';
import { yangPatch } from './yang-patch.js';

const NMDA_DATASTORES = ['running', 'intended', 'operational'] as const;
const READ_PARAMETERS = ['content', 'depth', 'fields', 'with-defaults'];

/** "rest" is the URL path below the datastore. */
export function dataResource(schema: Schema, datastore: DatastoreName, rest: string): Resource {
  const path = parseTarget(schema, rest);
  const node = nodeAt(schema, path);
  const GET: Method = {
    parameters: datastore === 'operational' ? [...READ_PARAMETERS, 'with-origin'] : READ_PARAMETERS,
    handle: context => get(context, datastore, path),
  };
  if (!node.config || datastore === 'intended' || datastore === 'operational') return { GET };

  const root = datastore === 'unified' ? '/restconf/data' : `/restconf/ds/ietf-datastores:${datastore}`;
  const writeMethod = (write: (context: RequestContext) => Promise<Reply>, ...parameters: string[]): Method => ({
    parameters: [...parameters, ...COMMIT_PARAMETERS],
    handle(context) {
      requireOneInstance(path);
      return write(context);
    },
  });
  return {
    GET,
    POST: hasChildren(node) ? writeMethod(context => post(context, path, root), 'insert', 'point') : undefined,
    PUT: writeMethod(context => put(context, path), 'insert', 'point'),
    PATCH: writeMethod(context => (isYangPatch(context) ? yangPatch(context, path) : patch(context, path))),
    DELETE: path.length > 0 ? writeMethod(context => remove(context, path)) : undefined,
  };
}

/** "rest" is the URL path after /restconf/ds, and starts with the name of the datastore. */
export function nmdaResource(schema: Schema, rest: string): Resource {
  const [encodedName, path = ''] = splitOnce(rest.slice(1), '/');
  const name = percentDecode(encodedName);
  const datastore = NMDA_DATASTORES.find(known => name === `ietf-datastores:${known}`);
  if (datastore) return dataResource(schema, datastore, `/${path}`);
  const names = NMDA_DATASTORES.map(known => `ietf-datastores:${known}`).join(', ');
  throw notFound(`there is no datastore ${quote(name)}; there are ${names}`);
}

/** An unknown node in the URL is a 404, whereas one in a body is a 400. */
function parseTarget(schema: Schema, rest: string): Path {
  try {
    return parseApiPath(schema, rest);
  } catch (error) {
    throw error instanceof UnknownNodeError ? notFound(error.message, error.path) : error;
  }
}

/** GET and HEAD (RFC 8040 §4.3, RFC 8527 §3). */
async function get(context: RequestContext, datastore: DatastoreName, path: Path): Promise<Reply> {
  const { management, schema, session, request, query, origin, encoding } = context;
  const node = nodeAt(schema, path);
  const { value, metadata, revision, includesState } = await management.read(session, {
    datastore,
    path,
    content: query.oneOf('content', ['config', 'nonconfig', 'all']),
    defaults: query.oneOf('with-defaults', DEFAULTS_MODES),
    withOrigin: query.oneOf('with-origin', ['']) !== undefined,
    prune: prunerFor(node, query),
    protocolState: discoveryState(management, origin),
  });
  if (encoding === 'xml' && hasEntries(node) && (value as Value[]).length > 1) {
    throw badRequest('XML holds one entry only: name it by its keys, or read the parent', formatPath(path));
  }

  const body = representNode(schema, node, value, metadata);
  if (!node.config) return { status: 200, body };
  const validators = new Validators(revision, path);
  validators.requireUnchanged(request.headers, true);
  const headers = { ...validators.headers(encoding), 'Altod-Revision': `${revision.number}` };
  // The validators cover only configuration, so a response with state in it is never "not modified".
  const isNotModified = !includesState && validators.isNotModified(request.headers, encoding);
  return isNotModified ? { status: 304, headers } : { status: 200, headers, body };
}
