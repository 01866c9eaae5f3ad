// Decodes the JSON or XML of a request into YANG data, guided by the schema.
import { quote } from '../../support/errors.js';
import { isJsonObject, type Json } from '../../support/json.js';
import type { XmlElement } from '../../support/xml.js';
import { isReadAnnotation, normalize } from '../../yang/normalize.js';
import { keyNodesOf, nodeAt } from '../../yang/path.js';
import { childOf, qualifiedName, type Schema } from '../../yang/schema.js';
import { formatPath, type Path, type Step } from '../../yang/steps.js';
import type { Tree, Value } from '../../yang/tree.js';
import { valueFromText } from '../../yang/values.js';
import { instancesOf, isEmpty, type Instance } from '../../yang/walk.js';
import { decodeXml } from '../../yang/xml-decode.js';
import { unwrap, type BodyContent } from '../http/body.js';
import { badRequest } from '../http/errors.js';
import { DATASTORE } from '../http/representation.js';

/** Decodes the content as any number of children of "parent". */
export function decodeMembers(schema: Schema, parent: Path, content: BodyContent): Tree {
  return 'xml' in content ? decodeXml(schema, parent, content.xml) : normalize(schema, parent, content.json);
}

/** Decodes the content as exactly one child of "parent", as a POST carries it. */
export function decodeChild(schema: Schema, parent: Path, content: BodyContent): Instance {
  const instances = Object.entries(decodeMembers(schema, parent, content)).flatMap(([member, value]) =>
    instancesOf(nodeAt(schema, parent).children.get(member)!, parent, value),
  );
  if (instances.length === 1) return instances[0];
  throw badRequest(`the data must hold exactly one node or list entry, not ${instances.length}`, formatPath(parent));
}

/** Decodes the content as the node at the path. It may omit the datastore's wrapper, and keys that are in the path. */
export function decodeTarget(schema: Schema, path: Path, content: BodyContent): Instance {
  const step = path.at(-1);
  if (!step) {
    const value = decodeMembers(schema, [], unwrap(schema, content, DATASTORE) ?? content);
    return { node: schema.root, path, value };
  }
  const names =
    'xml' in content
      ? content.xml.map(({ name }) => name)
      : Object.entries(Object(content.json) as Tree).flatMap(([name, value]) =>
          isReadAnnotation(name, value) ? [] : name,
        );
  const isTarget = (name: string) => name === step.node.name || childOf(step.node.parent!, name) === step.node;
  const wrongNode = () => badRequest(`the data must hold just ${quote(qualifiedName(step.node))}`, formatPath(path));
  if (!names.every(isTarget)) throw wrongNode();
  const { node, value } = decodeChild(schema, path.slice(0, -1), withKeys(withModuleName(content, step), step));
  if (node !== step.node) throw wrongNode();
  return { node, path, value };
}

/** Adds a missing module name. The examples of RFC 8072 omit it, and the path determines it. */
function withModuleName(content: BodyContent, { node }: Step): BodyContent {
  if ('xml' in content || !isJsonObject(content.json)) return content;
  const { [node.name]: bare, ...others } = content.json;
  return bare === undefined || !isEmpty(others) ? content : { json: { [node.member]: bare } };
}

/** Adds missing keys from the path. The example in RFC 8040 §4.6.1 patches an entry without repeating its key. */
function withKeys(content: BodyContent, { node, keys }: Step): BodyContent {
  if (node.kind !== 'list' || !keys) return content;
  const given = keyNodesOf(node).map((key, index) => ({ key, text: keys[index]! }));
  if ('xml' in content) {
    const complete = (entry: XmlElement): XmlElement => {
      const missing = given.filter(({ key }) => !entry.children.some(({ name }) => name === key.name));
      const added = missing.map(({ key, text }) => ({ ...entry, name: key.name, attributes: {}, children: [], text }));
      return { ...entry, children: [...added, ...entry.children] };
    };
    return { xml: content.xml.map(complete) };
  }
  const complete = (entry: Json): Value => {
    if (!isJsonObject(entry)) return entry;
    const missing = given.filter(({ key }) => !Object.hasOwn(entry, qualifiedName(key)));
    return { ...Object.fromEntries(missing.map(({ key, text }) => [key.member, valueFromText(key, text)])), ...entry };
  };
  const members = Object(content.json) as Tree;
  const [name] = Object.keys(members);
  const entries = members[name];
  return Array.isArray(entries) ? { json: { ...members, [name]: entries.map(complete) } } : content;
}
