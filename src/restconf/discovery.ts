// How a client finds its way: host-meta, the API resource and the YANG library.
import { quote } from '../support/errors.js';
import { isJsonObject } from '../support/json.js';
import type { YangEngine } from '../yang/engine.js';
import { linkSchema, qualifiedName, type NodeDescription, type Schema } from '../yang/schema.js';
import type { Tree, Value } from '../yang/tree.js';
import type { StateSource } from './data/read.js';
import { prunerFor } from './data/select.js';
import { notFound } from './http/error.js';
import type { Exchange, Resource } from './http/exchange.js';
import { cut, percentDecode } from './http/query.js';
import { representStructure } from './http/representation.js';

export const MODULES_PATH = '/yang';

const HOST_META = `<?xml version="1.0" encoding="UTF-8"?>
<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
  <Link rel="restconf" href="/restconf"/>
</XRD>
`;

/** A resource that is one document of one media type. */
export function documentResource(type: string, text: (exchange: Exchange) => string): Resource {
  return { GET: { produces: type, handle: exchange => ({ status: 200, body: { type, text: text(exchange) } }) } };
}

/** RFC 8040 §3.1. Many clients send one Accept header with all their requests, and this is their first. */
export const hostMeta: Resource = {
  GET: { ignoresAccept: true, handle: () => ({ status: 200, body: { type: 'application/xrd+xml', text: HOST_META } }) },
};

/** RFC 8040 §3.3: the API resource, or the child of it that is named. */
export function apiResource(schema: Schema, operations: Iterable<string>, child?: string): Resource {
  const api: Tree = {
    data: {},
    // RFC 8040 §4.8.2: a resource of another type is not expanded within its parent.
    operations: child ? Object.fromEntries([...operations].map(name => [name, [null]])) : {},
    'yang-library-version': schema.modules.get('ietf-yang-library')!.revision!,
  };
  const root = describe('ietf-restconf:restconf', api);
  const top = linkSchema({ modules: [], nodes: [root] }).root.children.get('ietf-restconf:restconf')!;
  const [node, value] = child ? [top.children.get(child)!, api[child]] : [top, api];
  const handle = ({ query }: Exchange) => {
    const content = prunerFor(node, query)({ node, path: [], value });
    return { status: 200, body: representStructure(schema, qualifiedName(node), content) };
  };
  return { GET: { parameters: ['depth', 'fields'], handle } };
}

/** A schema for the API resource, so that "depth" and "fields" work on it as they do on data. */
function describe(member: string, value: Value): NodeDescription {
  const [name, module = 'ietf-restconf'] = member.split(':').reverse();
  if (!isJsonObject(value)) return { kind: 'leaf', name, module, type: { base: 'string' } };
  return { kind: 'container', name, module, children: Object.entries(value).map(entry => describe(...entry)) };
}

/** RFC 8040 §3.7. "rest" is /NAME@REVISION.yang, where the revision and the extension may be left out. */
export function moduleResource(yang: YangEngine, rest: string): Resource {
  const file = percentDecode(rest.slice(1));
  const text = yang.source(...cut(file.replace(/\.yang$/, ''), '@'));
  if (text === undefined) throw notFound(`the YANG library has no module ${quote(file)}`);
  return documentResource('application/yang', () => text);
}

export function libraryState(yang: YangEngine): StateSource[] {
  return ['ietf-yang-library:yang-library', 'ietf-yang-library:modules-state'].map(member => ({
    member,
    read(_, { origin }) {
      const locationOf = (name: string, revision?: string) =>
        `${origin}${MODULES_PATH}/${name}${revision ? `@${revision}` : ''}.yang`;
      return { [member]: yang.library(locationOf)[member] };
    },
  }));
}
