// Finds the operation that an rpc names, decodes its parameters, and runs it.
import { ManagementError, NotImplementedError } from '../management/errors.js';
import { quote } from '../support/errors.js';
import { childNamed, type XmlElement } from '../support/xml.js';
import { lenientChildOf } from '../yang/normalize.js';
import { localName, type Schema, type SchemaNode } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { decodeXml } from '../yang/xml-decode.js';
import { encodeXml } from '../yang/xml-encode.js';
import type { Handler, SessionContext } from './call.js';
import { CHANGE_OPERATIONS } from './changes.js';
import { OK } from './messages.js';
import { RETRIEVAL_OPERATIONS } from './retrieval.js';

const DELETE_CONFIG = 'ietf-netconf:delete-config';

const PROTOCOL_OPERATIONS: Partial<Record<string, Handler>> = {
  ...RETRIEVAL_OPERATIONS,
  ...CHANGE_OPERATIONS,
  'ietf-netconf:close-session': ({ management, session }) => management.sessions.end(session, 'closed'),
  'ietf-netconf:kill-session': ({ management, session, input }) =>
    management.sessions.kill(session, input['session-id'] as number),
  'notifications:create-subscription': ({ subscriber, input, element }) => subscriber.subscribe(input, element),
};

/** Returns the content of the reply. */
export async function runOperation(context: SessionContext, element: XmlElement): Promise<string> {
  const { management, session } = context;
  const { schema } = management;
  const rpc = findRpc(schema, element);
  const handler = PROTOCOL_OPERATIONS[rpc.member];
  if (handler || rpc.member === DELETE_CONFIG) {
    const input = await management.admitOperation(session, rpc, () => protocolInput(schema, rpc, element));
    return (await handler!({ ...context, input, element })) ?? OK;
  }
  const readInput = () => decodeXml(schema, inputPath(rpc), element.children, { guessPrefixes: true });
  const { output = {} } = await management.invoke(session, rpc.member, { readInput });
  return encodeXml(schema, rpc.children.get('output')!, output) || OK;
}

function findRpc(schema: Schema, { name, namespace }: XmlElement): SchemaNode {
  const namespaceOf = (rpc: SchemaNode) => schema.modules.get(rpc.module)!.namespace;
  const named = [...schema.rpcs.values()].filter(rpc => rpc.name === name);
  const found = named.find(rpc => namespaceOf(rpc) === namespace);
  if (found) return found;
  const hint = named.length > 0 ? `: it belongs in the namespace ${quote(namespaceOf(named[0]))}` : '';
  throw new NotImplementedError(`there is no operation ${quote(name)} in the namespace ${quote(namespace)}${hint}`);
}

function inputPath(rpc: SchemaNode) {
  return [{ node: rpc }, { node: rpc.children.get('input')! }];
}

/** Decoding is lenient, because clients disagree on the namespaces of these parameters. */
function protocolInput(schema: Schema, rpc: SchemaNode, element: XmlElement): Tree {
  // The only targets that delete-config has are startup and a URL, so no input of it is valid here.
  if (rpc.member === DELETE_CONFIG) {
    const message = 'running cannot be deleted, and there is no startup; discard-changes resets the candidate';
    throw new ManagementError('invalid-value', message);
  }
  const path = inputPath(rpc);
  const input = decodeXml(schema, path, withoutContent(path[1].node, element).children, {
    lenient: true,
    guessPrefixes: true,
  });
  const absent = ['target', 'source'].find(name => path[1].node.children.has(name) && !childNamed(element, name));
  if (absent) {
    const info = { 'bad-element': absent };
    throw new ManagementError('missing-element', `${quote(rpc.name)} needs a ${quote(absent)}`, { info });
  }
  // RFC 8526 §3.1.1 names this tag, where the condition in the module would give another.
  if (childNamed(element, 'with-origin') && localName(String(input.datastore)) !== 'operational') {
    throw new ManagementError('invalid-value', 'with-origin is for the operational datastore only');
  }
  return input;
}

/** Empties each anyxml parameter. Its content is a filter or an edit, which the operation reads from the XML itself. */
function withoutContent(node: SchemaNode | undefined, element: XmlElement): XmlElement {
  if (node?.kind === 'anydata') return { ...element, attributes: {}, children: [], text: '' };
  return node
    ? { ...element, children: element.children.map(child => withoutContent(lenientChildOf(node, child.name), child)) }
    : element;
}
