// The editor's text as data, with the way back from a node to its place in the text.
import type { Json, Tree } from '../restconf.js';
import { isMap, isNode, isScalar, isSeq, parseDocument, stringify, type Document } from '../yaml/index.js';
import { hasEntries, qualifiedName, type SchemaNode } from '../yang/schema.js';
import { formatPath, stepToEntry, type Path } from '../yang/steps.js';

/** The members and positions that lead to a value in the text. */
type Route = (string | number)[];

/** The types whose values are not strings in JSON (RFC 7951 §6). */
const UNQUOTED = /^(u?int(8|16|32)|boolean|empty|union)$/;

export class DraftError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

function nameOf(node: SchemaNode): string {
  return node.kind === 'root' ? 'the configuration' : node.name;
}

export function textOf(config: Tree): string {
  return Object.keys(config).length > 0 ? stringify(config, { lineWidth: 0, aliasDuplicateObjects: false }) : '';
}

/** It checks only what a comparison needs, which is names and keys. All else is left to the daemon. */
export class Draft {
  readonly config: Tree;
  private readonly document: Document;
  private readonly routes = new Map<string, Route>();

  constructor(root: SchemaNode, text: string) {
    this.document = parseDocument(text, { prettyErrors: false, merge: true });
    const [fault] = [...this.document.errors, ...this.document.warnings];
    if (fault) throw new DraftError(`not valid YAML: ${fault.message}`, fault.pos[0]);
    this.config = this.members(root, this.document.toJS(), [], []);
  }

  /** Where the node with this instance identifier stands, or else the nearest one above it. */
  offsetOf(path: string): number | undefined {
    for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) {
      const route = this.routes.get(path.slice(0, end));
      if (route) return this.find(route).offset;
    }
    return undefined;
  }

  private members(node: SchemaNode, value: Json, path: Path, route: Route): Tree {
    const result: Tree = {};
    for (const [name, item] of Object.entries(this.mapping(node, value, route))) {
      const here = [...route, name];
      const child = this.child(node, name, here);
      if (child.member in result) this.refuse(`${name} is given twice`, here);
      this.routes.set(formatPath([...path, { node: child }]), here);
      result[child.member] = hasEntries(child)
        ? this.entries(child, item, path, here)
        : this.instance(child, item, [...path, { node: child }], here);
    }
    return result;
  }

  /** As in a configuration file, a name may lack its module where that is clear. */
  private child(parent: SchemaNode, name: string, route: Route): SchemaNode {
    const children = [...parent.children.values()].filter(child => child.config);
    const namesakes = children.filter(child => child.name === name || qualifiedName(child) === name);
    const child = children.find(({ member }) => member === name) ?? (namesakes.length === 1 ? namesakes[0] : undefined);
    const known = children.map(child => child.name).join(', ') || 'nothing';
    return child ?? this.refuse(`${nameOf(parent)} has no node ${JSON.stringify(name)}; it takes ${known}`, route);
  }

  private entries(node: SchemaNode, value: Json, parent: Path, route: Route): Json[] {
    const seen = new Set<string>();
    return [value ?? []].flat().map((entry, position) => {
      const here = Array.isArray(value) ? [...route, position] : route;
      const missing = node.keys.find(key => this.mapping(node, entry, here)[key] === undefined);
      if (missing) this.refuse(`this entry of ${node.name} lacks its key ${missing}`, here);
      const keys = node.keys.map(key => [
        key,
        this.leaf(node.children.get(key)!, (entry as Tree)[key], [...here, key]),
      ]);
      const identity = node.kind === 'list' ? Object.fromEntries(keys) : this.leaf(node, entry, here);
      const path = [...parent, stepToEntry(node, identity)];
      const id = formatPath(path);
      if (seen.has(id)) this.refuse(`this entry of ${node.name} is given twice`, here);
      seen.add(id);
      this.routes.set(id, here);
      return this.instance(node, entry, path, here);
    });
  }

  private instance(node: SchemaNode, value: Json, path: Path, route: Route): Json {
    if (node.kind === 'anydata') return value;
    return node.type ? this.leaf(node, value, route) : this.members(node, value, path, route);
  }

  /** What YAML takes for a number stays as it was typed where the leaf is text: 007 and 1.10 keep their zeros. */
  private leaf({ type }: SchemaNode, value: Json, route: Route): Json {
    if (type!.base === 'empty') return value ?? [null];
    if (typeof value === 'string' || typeof value === 'object' || UNQUOTED.test(type!.base)) return value;
    const { found } = this.find(route);
    return (isScalar(found) && found.source) || String(value);
  }

  private mapping(node: SchemaNode, value: Json, route: Route): Tree {
    if (typeof value === 'object' && !Array.isArray(value)) return value ?? {};
    return this.refuse(`${nameOf(node)} must hold names with values`, route);
  }

  private refuse(message: string, route: Route): never {
    throw new DraftError(message, this.find(route).offset);
  }

  /** A route that passes through an alias ends there. */
  private find(route: Route): { found: unknown; offset: number } {
    let [found, offset]: [unknown, number] = [this.document.contents, 0];
    for (const step of route) {
      const pair = isMap(found) ? found.items.find(({ key }) => String(key) === step) : undefined;
      found = isSeq(found) ? found.items[step as number] : pair?.value;
      const start = pair?.key ?? found;
      if (isNode(start) && start.range) offset = start.range[0];
    }
    return { found, offset };
  }
}
