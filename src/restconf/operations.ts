// Operation resources (RFC 8040 §3.6): decodes the input of an rpc, and encodes its output.
import type { Management } from '../management/management.js';
import { quote } from '../support/errors.js';
import { isJsonObject } from '../support/json.js';
import type { SchemaNode } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { isEmpty } from '../yang/walk.js';
import { decodeMembers } from './data/decode.js';
import { PARAMETER_OF_OPTION, commitOptionsOf, commitReply } from './data/write.js';
import { readBodyContent, unwrap } from './http/body.js';
import { badRequest } from './http/errors.js';
import { percentDecode } from './http/query.js';
import { representNode } from './http/representation.js';
import type { Reply, RequestContext, Resource } from './http/resource.js';

/** "rest" is the URL path after /restconf/operations. */
export function operationResource(management: Management, rest: string): Resource {
  const name = percentDecode(rest.slice(1));
  const { node, commitOptions } = management.describeOperation(name);
  const parameters = commitOptions.map(option => PARAMETER_OF_OPTION[option]);
  return { POST: { parameters, handle: context => invoke(context, name, node) } };
}

async function invoke(context: RequestContext, name: string, rpc: SchemaNode): Promise<Reply> {
  const { management, schema, session, query } = context;
  const { output, commit } = await management.invoke(session, name, {
    readInput: () => readInput(context, rpc),
    commitOptions: commitOptionsOf(query),
  });
  if (commit) return commitReply(schema, commit, 204);
  if (!output || isEmpty(output)) return { status: 204 };
  return { status: 200, body: representNode(schema, rpc.children.get('output')!, output) };
}

/** A missing body and an empty JSON object both mean that there is no input. */
async function readInput(context: RequestContext, rpc: SchemaNode): Promise<Tree> {
  const { schema } = context;
  const content = await readBodyContent(context);
  if (!content || ('json' in content && isJsonObject(content.json) && isEmpty(content.json))) return {};
  const name = `${rpc.module}:input`;
  const inner = unwrap(schema, content, name);
  if (!inner) throw badRequest(`the body must hold just ${quote(name)}`);
  return decodeMembers(schema, [{ node: rpc }, { node: rpc.children.get('input')! }], inner);
}
