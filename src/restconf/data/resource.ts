// The datastore and data resources: /restconf/data, and /restconf/ds/NAME of RFC 8527.
import { quote } from '../../support/errors.js';
import { UnknownNodeError } from '../../yang/nearest.js';
import { nodeAt, type Path } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import { hasChildren } from '../../yang/walk.js';
import { COMMIT_PARAMETERS } from '../commit.js';
import { isYangPatch } from '../http/body.js';
import { notFound } from '../http/error.js';
import type { Exchange, Method, Reply, Resource } from '../http/exchange.js';
import { cut, percentDecode } from '../http/query.js';
import { parseApiPath, requireOneInstance } from './api-path.js';
import { readMethod, type StateSource, type View } from './read.js';
import { patch, post, put, remove } from './write.js';
import { yangPatch } from './yang-patch.js';

const NMDA_VIEWS = ['running', 'intended', 'operational'] as const;

export function dataResource(schema: Schema, sources: readonly StateSource[], view: View, rest: string): Resource {
  const path = pathOf(schema, rest);
  const GET = readMethod({ view, path, sources });
  const node = nodeAt(schema, path);
  if (!node.config || view === 'intended' || view === 'operational') return { GET };

  const root = view === 'unified' ? '/restconf/data' : `/restconf/ds/ietf-datastores:${view}`;
  const method = (edit: (exchange: Exchange) => Promise<Reply>, ...parameters: string[]): Method => ({
    parameters: [...parameters, ...COMMIT_PARAMETERS],
    handle(exchange) {
      requireOneInstance(path);
      return edit(exchange);
    },
  });
  return {
    GET,
    POST: hasChildren(node) ? method(exchange => post(exchange, path, root), 'insert', 'point') : undefined,
    PUT: method(exchange => put(exchange, path), 'insert', 'point'),
    PATCH: method(exchange => (isYangPatch(exchange) ? yangPatch : patch)(exchange, path)),
    DELETE: path.length > 0 ? method(exchange => remove(exchange, path)) : undefined,
  };
}

/** "rest" starts with the name of the datastore. */
export function nmdaResource(schema: Schema, sources: readonly StateSource[], rest: string): Resource {
  const [encodedName, path = ''] = cut(rest.slice(1), '/');
  const name = percentDecode(encodedName);
  const view = NMDA_VIEWS.find(known => name === `ietf-datastores:${known}`);
  if (view) return dataResource(schema, sources, view, `/${path}`);
  const names = NMDA_VIEWS.map(known => `ietf-datastores:${known}`).join(', ');
  throw notFound(`there is no datastore ${quote(name)}; there are ${names}`);
}

function pathOf(schema: Schema, rest: string): Path {
  try {
    return parseApiPath(schema, rest);
  } catch (error) {
    throw error instanceof UnknownNodeError ? notFound(error.message, error.path) : error;
  }
}
