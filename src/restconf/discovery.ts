// How a client discovers the server: host-meta, the API resource, the YANG library and the list of capabilities.
import type { StateProvider } from '../management/application.js';
import type { Management } from '../management/management.js';
import { quote } from '../support/errors.js';
import { isJsonObject } from '../support/json.js';
import { linkSchema, qualifiedName, type NodeDescription } from '../yang/schema.js';
import type { Tree, Value } from '../yang/tree.js';
import { prunerFor } from './data/fields.js';
import { streamPath } from './event-stream.js';
import { notFound } from './http/errors.js';
import { percentDecode, splitOnce } from './http/query.js';
import { ENCODINGS, representStructure } from './http/representation.js';
import type { RequestContext, Resource } from './http/resource.js';

export const MODULES_PATH = '/yang';

const API = 'ietf-restconf:restconf';
const MONITORING = 'ietf-restconf-monitoring:restconf-state';
const LIBRARY_MEMBERS = ['ietf-yang-library:yang-library', 'ietf-yang-library:modules-state'];

const HOST_META = `<?xml version="1.0" encoding="UTF-8"?>
<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
  <Link rel="restconf" href="/restconf"/>
</XRD>
`;

const CAPABILITIES = [
  'defaults:1.0?basic-mode=explicit',
  'depth:1.0',
  'fields:1.0',
  'filter:1.0',
  'replay:1.0',
  'with-defaults:1.0',
  'with-operational-defaults:1.0',
  'with-origin:1.0',
  'yang-patch:1.0',
].map(name => `urn:ietf:params:restconf:capability:${name}`);

/** A resource that is a single document with a single media type. */
export function documentResource(type: string, text: (context: RequestContext) => string): Resource {
  return { GET: { produces: type, handle: context => ({ status: 200, body: { type, text: text(context) } }) } };
}

/** Root discovery (RFC 8040 §3.1). It ignores Accept, because many clients ask for YANG data in every request. */
export const hostMeta: Resource = {
  GET: { ignoresAccept: true, handle: () => ({ status: 200, body: { type: 'application/xrd+xml', text: HOST_META } }) },
};

/** The API resource (RFC 8040 §3.3), or the named child of it. */
export function apiResource(management: Management, child?: string): Resource {
  const { schema } = management;
  const api: Tree = {
    data: {},
    // A resource of another type is not expanded within its parent (RFC 8040 §4.8.2).
    operations: child ? Object.fromEntries(management.operationNames().map(name => [name, [null]])) : {},
    'yang-library-version': schema.modules.get('ietf-yang-library')!.revision!,
  };
  const apiNode = linkSchema({ modules: [], nodes: [describeNode(API, api)] }).root.children.get(API)!;
  const node = child ? apiNode.children.get(child)! : apiNode;
  const value = child ? api[child] : api;
  const handle = ({ query }: RequestContext) => {
    const content = prunerFor(node, query)({ node, path: [], value });
    return { status: 200, body: representStructure(schema, qualifiedName(node), content) };
  };
  return { GET: { parameters: ['depth', 'fields'], handle } };
}

/** Derives a schema from the API resource's value, so that "depth" and "fields" work on it as they do on data. */
function describeNode(member: string, value: Value): NodeDescription {
  const [name, module = 'ietf-restconf'] = member.split(':').reverse();
  if (!isJsonObject(value)) return { kind: 'leaf', name, module, type: { base: 'string' } };
  return { kind: 'container', name, module, children: Object.entries(value).map(entry => describeNode(...entry)) };
}

/** The text of a module (RFC 8040 §3.7). "rest" is /NAME@REVISION.yang; the revision and the extension are optional. */
export function moduleResource(management: Management, rest: string): Resource {
  const file = percentDecode(rest.slice(1));
  const [name, revision] = splitOnce(file.replace(/\.yang$/, ''), '@');
  const text = management.moduleText(name, revision);
  if (text === undefined) throw notFound(`the YANG library has no module ${quote(file)}`);
  return documentResource('application/yang', () => text);
}

/**
 * The YANG library and ietf-restconf-monitoring (RFC 8040 §9). Both hold URLs, so they depend on the origin by which
 * the client reaches this listener.
 */
export function discoveryState(management: Management, origin: string): StateProvider[] {
  const locationOf = (name: string, revision?: string) =>
    `${origin}${MODULES_PATH}/${name}${revision ? `@${revision}` : ''}.yang`;
  const library = LIBRARY_MEMBERS.map(member => ({
    member,
    read: () => ({ [member]: management.yangLibrary(locationOf)[member] }),
  }));
  return [...library, { member: MONITORING, read: () => monitoringState(management, origin) }];
}

function monitoringState(management: Management, origin: string): Tree {
  const stream = {
    name: 'NETCONF',
    description: 'Every notification of this instance',
    'replay-support': true,
    'replay-log-creation-time': management.replayLogCreationTime,
    access: ENCODINGS.map(encoding => ({ encoding, location: origin + streamPath(encoding) })),
  };
  return { [MONITORING]: { capabilities: { capability: CAPABILITIES }, streams: { stream: [stream] } } };
}
