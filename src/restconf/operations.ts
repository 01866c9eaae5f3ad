// Operation resources (RFC 8040 §3.6).
import type { Operation } from '../management/application.js';
import { quote } from '../support/errors.js';
import { isJsonObject } from '../support/json.js';
import { suggestion } from '../yang/nearest.js';
import type { Schema, SchemaNode } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { isEmpty } from '../yang/walk.js';
import { decodeMembers } from './data/decode.js';
import { readContent, unwrap } from './http/body.js';
import { RestconfError, badRequest, notFound } from './http/error.js';
import type { Exchange, Reply, Resource } from './http/exchange.js';
import { percentDecode } from './http/query.js';
import { representNode } from './http/representation.js';

export interface Rpc {
  /** The query parameters that it takes. */
  parameters?: readonly string[];
  answer(input: Tree, exchange: Exchange, node: SchemaNode): Promise<Reply>;
}

/** An rpc whose answer is just its output. */
export function plainRpc(run: (input: Tree, exchange: Exchange) => ReturnType<Operation>): Rpc {
  return {
    async answer(input, exchange, node) {
      const output = await run(input, exchange);
      if (!output || isEmpty(output)) return { status: 204 };
      return { status: 200, body: representNode(exchange.yang.schema, node.children.get('output')!, output) };
    },
  };
}

export function hostedRpc(operation: Operation): Rpc {
  return plainRpc((input, { datastore, session: { user, address, access } }) =>
    operation({
      input,
      user,
      address,
      mayRead: path => access.mayReadIdentifier(path),
      mayReadAll: path => access.mayReadAll(datastore.current.config, path),
    }),
  );
}

export function operationResource(schema: Schema, rpcs: ReadonlyMap<string, Rpc>, rest: string): Resource {
  const name = percentDecode(rest.slice(1));
  const node = schema.rpcs.get(name);
  if (!node) throw notFound(`there is no operation ${quote(name)}${suggestion(name, rpcs.keys())}`);
  const rpc = rpcs.get(name);
  if (!rpc) throw new RestconfError(501, 'operation-not-supported', `${quote(name)} is not implemented`);
  return { POST: { parameters: rpc.parameters, handle: exchange => invoke(exchange, node, rpc) } };
}

async function invoke(exchange: Exchange, node: SchemaNode, rpc: Rpc): Promise<Reply> {
  const { yang, datastore, session, denials } = exchange;
  if (!session.access.permits('exec', [{ node }])) {
    denials['denied-operations']++;
    const message = 'the access rules do not let this user invoke the operation';
    throw new RestconfError(403, 'access-denied', message, { path: `/${node.member}` });
  }
  const input = await yang.validateInput(node, await readInput(exchange, node), datastore.current.config);
  return rpc.answer(input, exchange, node);
}

async function readInput(exchange: Exchange, rpc: SchemaNode): Promise<Tree> {
  const { schema } = exchange.yang;
  const content = await readContent(exchange);
  if (!content || ('json' in content && isJsonObject(content.json) && isEmpty(content.json))) return {};
  const name = `${rpc.module}:input`;
  const inner = unwrap(schema, content, name);
  if (!inner) throw badRequest(`the body must hold just ${quote(name)}`);
  return decodeMembers(schema, [{ node: rpc }, { node: rpc.children.get('input')! }], inner);
}
