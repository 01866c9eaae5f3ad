// Decodes YANG data from XML (RFC 7950 §7) into its JSON form.
import { quote } from '../support/errors.js';
import type { XmlElement } from '../support/xml.js';
import { decodeFreeForm, isFreeForm } from './anydata.js';
import { skippingMistake, type ErrorInfo, type ErrorTag } from './error.js';
import { lenientChildOf, normalize, type NormalizeOptions } from './normalize.js';
import { LineError, nodeAt, stepWithKeys, mapPathNames } from './path.js';
import { childOf, hasEntries, type Schema, type SchemaNode } from './schema.js';
import { formatPath, type Path, type Step } from './steps.js';
import { unknownNodeMessage } from './suggestions.js';
import type { Tree, Value } from './tree.js';
import { alternativesOf, fitsType, valueFromText } from './values.js';

/** Decodes and normalizes elements that are children of the node at `parent`. */
export function decodeXml(schema: Schema, parent: Path, elements: XmlElement[], options: NormalizeOptions = {}): Tree {
  return normalize(schema, parent, new XmlDecoder(schema, options).members(parent, elements), options);
}

export class XmlDecoder {
  private readonly modulesByNamespace: Map<string | undefined, string>;

  /**
   * In lenient mode, an element with an unambiguous name may omit its namespace or inherit its parent's. `visit` is
   * called with the path and the line of each element.
   */
  constructor(
    private readonly schema: Schema,
    private readonly options: NormalizeOptions,
    private readonly visit?: (path: Path, line: number) => void,
  ) {
    this.modulesByNamespace = new Map([...schema.modules.values()].map(module => [module.namespace, module.name]));
  }

  /** Decodes sibling elements. The result is not normalized yet. */
  members(parent: Path, elements: XmlElement[]): Tree {
    const members: Tree = {};
    const add = (element: XmlElement) => {
      const node = this.nodeOf(element, parent);
      const path = [...parent, this.stepTo(node, element)];
      const seen = Object.hasOwn(members, node.member);
      if (seen && !hasEntries(node))
        throw new LineError('bad-element', `${quote(node.name)} is given twice`, element.line, path, {
          'bad-element': node.name,
        });
      this.visit?.(path, element.line);
      const value = this.value(node, element, path);
      if (seen) (members[node.member] as Value[]).push(value);
      else members[node.member] = hasEntries(node) ? [value] : value;
    };
    for (const element of elements) skippingMistake(this.options.onMistake, () => add(element));
    return members;
  }

  /** Finds the child of the node at `path` that the element stands for, or throws. */
  nodeOf(element: XmlElement, path: Path): SchemaNode {
    const parent = nodeAt(this.schema, path);
    const module = this.modulesByNamespace.get(element.namespace);
    const guess = this.options.lenient && (module || !element.namespace);
    const node =
      childOf(parent, `${module}:${element.name}`) ?? (guess ? lenientChildOf(parent, element.name) : undefined);
    if (node) return node;
    const info = { 'bad-element': element.name };
    const sameName = lenientChildOf(parent, element.name);
    if (sameName) {
      const { namespace } = this.schema.modules.get(sameName.module)!;
      const message = `${quote(element.name)} belongs in the namespace ${quote(namespace)}`;
      if (module) throw new LineError('unknown-element', message, element.line, path, info);
      throw new LineError('unknown-namespace', message, element.line, path, {
        ...info,
        'bad-namespace': element.namespace,
      });
    }
    throw new LineError('unknown-element', unknownNodeMessage(parent, element.name), element.line, path, info);
  }

  private stepTo(node: SchemaNode, element: XmlElement): Step {
    if (!hasEntries(node) || (node.secret && node.type)) return { node };
    if (node.type) return stepWithKeys(node, [this.textOf(node, element)]);
    const keyText = (key: string) => {
      const child = element.children.find(({ name }) => name === key);
      return child && this.textOf(node.children.get(key)!, child);
    };
    return stepWithKeys(node, node.keys.map(keyText));
  }

  private value(node: SchemaNode, element: XmlElement, path: Path): Value {
    const refuse = (tag: ErrorTag, cause: string, info?: ErrorInfo) =>
      new LineError(tag, `${quote(node.name)} ${cause}`, element.line, path, info);
    // Refuse attributes such as NETCONF's "operation", since ignoring one would change the meaning. The annotations
    // that a read adds, such as "default" (RFC 6243), are harmless.
    const attribute = Object.keys(element.attributes).find(name => !/^xmlns(:|$)|^xml:|:default$|:origin$/.test(name));
    if (attribute)
      throw refuse('unknown-attribute', `takes no attribute ${quote(attribute)}`, {
        'bad-attribute': attribute,
        'bad-element': node.name,
      });
    if (node.type) {
      if (element.children.length > 0) throw refuse('invalid-value', 'holds a value, not elements');
      return valueFromText(node, this.textOf(node, element));
    }
    if (isFreeForm(node) && (element.children.length > 0 || element.text.trim()))
      return decodeFreeForm(this.schema, node.module, element, formatPath(path));
    if (element.text.trim()) throw refuse('invalid-value', 'holds elements, not text');
    return this.members(node.kind === 'anydata' ? [] : path, element.children);
  }

  /** Returns a leaf's text, with the XML prefixes in identities and paths replaced by module names. */
  private textOf(node: SchemaNode, element: XmlElement): string {
    const { text, prefixes } = element;
    const moduleOf = (prefix = '') =>
      this.options.guessPrefixes
        ? guessModule(this.schema, element, prefix)
        : this.modulesByNamespace.get(prefixes[prefix]);
    const isUnion = node.type!.members !== undefined;
    for (const type of alternativesOf(node.type!)) {
      const { base, values } = type;
      if (base === 'instance-identifier' && text.trim().startsWith('/')) return withModules(text.trim(), moduleOf);
      // RFC 7950 §9.12: an earlier member of a union takes the text as it stands.
      if (base !== 'identityref' && isUnion && fitsType(type, text, node.module)) return text;
      if (base !== 'identityref') continue;
      const [name, prefix] = text.trim().split(':').reverse();
      const identity = `${moduleOf(prefix)}:${name}`;
      if (moduleOf(prefix) && (values!.includes(identity) || !(this.options.lenient || isUnion))) return identity;
    }
    return node.type!.base === 'identityref' ? text.trim() : text;
  }
}

/**
 * The module that a prefix stands for in an element's text. An undeclared one is taken as a module's name, as its own
 * prefix, or as the default namespace: lxml, and so ncclient, drops a declaration that repeats the default namespace.
 */
export function guessModule(schema: Schema, { prefixes }: XmlElement, prefix: string): string | undefined {
  const modules = [...schema.modules.values()];
  const withNamespace = (namespace?: string) => modules.find(module => module.namespace === namespace);
  if (prefixes[prefix] !== undefined) return withNamespace(prefixes[prefix])?.name;
  return (schema.modules.get(prefix) ?? modules.find(own => own.prefix === prefix) ?? withNamespace(prefixes['']))
    ?.name;
}

/** Rewrites an XML instance identifier for JSON, where a name has a module only if that changes (RFC 7951 §6.11). */
function withModules(path: string, moduleOf: (prefix: string) => string | undefined): string {
  let current = '';
  return mapPathNames(path, (prefix, name, isStep) => {
    const module = prefix ? (moduleOf(prefix) ?? prefix) : current;
    const qualified = module === current ? name : `${module}:${name}`;
    if (isStep) current = module;
    return qualified;
  });
}
