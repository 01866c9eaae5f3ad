// Parses the editor's YAML into a configuration tree, and maps each node back to its position in the text.
import type { Json, Tree } from '../restconf.js';
import { offsetOfProblem } from '../support/yaml-position.js';
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  parseDocument,
  stringify,
  visit,
  type Document,
} from '../yaml/index.js';
import { hasEntries, qualifiedName, type SchemaNode } from '../yang/schema.js';
import { formatPath, stepToEntry, type Path } from '../yang/steps.js';

/** The mapping keys and sequence indexes that lead to a value in the YAML document. */
type YamlPath = (string | number)[];

/** The types whose values are not strings in JSON (RFC 7951 §6). */
const UNQUOTED = /^(u?int(8|16|32)|boolean|empty|union)$/;

/** An error in the editor's text, at a character offset. */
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

function configChildren(parent: SchemaNode): SchemaNode[] {
  return [...parent.children.values()].filter(child => child.config);
}

/** As in a configuration file, a name may omit its module if it is unambiguous. */
export function childNamed(parent: SchemaNode, name: string): SchemaNode | undefined {
  const children = configChildren(parent);
  const matches = children.filter(child => child.name === name || qualifiedName(child) === name);
  return children.find(({ member }) => member === name) ?? (matches.length === 1 ? matches[0] : undefined);
}

export function toYaml(config: Tree): string {
  return Object.keys(config).length > 0 ? stringify(config, { lineWidth: 0, aliasDuplicateObjects: false }) : '';
}

/** The parsed text. It checks only the names and list keys, which a diff needs. The daemon validates the rest. */
export class Draft {
  readonly config: Tree;
  private readonly document: Document;
  private readonly yamlPaths = new Map<string, YamlPath>();

  constructor(root: SchemaNode, text: string) {
    this.document = parseDocument(text, { prettyErrors: false, merge: true });
    const [problem] = [...this.document.errors, ...this.document.warnings];
    if (problem)
      throw new DraftError(`not valid YAML: ${problem.message}`, offsetOfProblem(this.document, problem, visit));
    this.config = this.members(root, this.resolveAliases(), [], []);
  }

  /** Returns the offset of the node with this instance identifier, or else that of its nearest ancestor in the text. */
  offsetOf(path: string): number | undefined {
    for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) {
      const yamlPath = this.yamlPaths.get(path.slice(0, end));
      if (yamlPath) return this.find(yamlPath).offset;
    }
    return undefined;
  }

  /** The library's errors about aliases have no position, so the aliases are checked here first. */
  private resolveAliases(): Json {
    const anchors = new Set<string>();
    let firstOffset: number | undefined;
    visit(this.document, {
      Node(_key, node) {
        if (node.anchor) anchors.add(node.anchor);
        if (!isAlias(node)) return;
        const [offset] = node.range!;
        firstOffset ??= offset;
        if (anchors.has(node.source)) return;
        throw new DraftError(
          'not valid YAML: an alias has no anchor before it; quote a value that starts with *',
          offset,
        );
      },
    });
    try {
      return this.document.toJS();
    } catch (error) {
      throw new DraftError(`not valid YAML: ${(error as Error).message}`, firstOffset ?? 0);
    }
  }

  private members(node: SchemaNode, value: Json, path: Path, yamlPath: YamlPath): Tree {
    const result: Tree = {};
    for (const [name, item] of Object.entries(this.mapping(node, value, yamlPath))) {
      const here = [...yamlPath, name];
      const child = this.child(node, name, here);
      if (child.member in result) this.fail(`${name} is given twice`, here);
      this.yamlPaths.set(formatPath([...path, { node: child }]), here);
      result[child.member] = hasEntries(child)
        ? this.entries(child, item, path, here)
        : this.instance(child, item, [...path, { node: child }], here);
    }
    return result;
  }

  private child(parent: SchemaNode, name: string, yamlPath: YamlPath): SchemaNode {
    const child = childNamed(parent, name);
    if (child) return child;
    const known = configChildren(parent).map(other => other.name);
    const message = `${nameOf(parent)} has no node ${JSON.stringify(name)}; it takes ${known.join(', ') || 'nothing'}`;
    return this.fail(message, yamlPath);
  }

  private entries(node: SchemaNode, value: Json, parent: Path, yamlPath: YamlPath): Json[] {
    const seen = new Set<string>();
    return [value ?? []].flat().map((entry, position) => {
      const here = Array.isArray(value) ? [...yamlPath, position] : yamlPath;
      const missing = node.keys.find(key => this.mapping(node, entry, here)[key] === undefined);
      if (missing) this.fail(`this entry of ${node.name} lacks its key ${missing}`, here);
      const keys = node.keys.map(key => [
        key,
        this.leaf(node.children.get(key)!, (entry as Tree)[key], [...here, key]),
      ]);
      const identity = node.kind === 'list' ? Object.fromEntries(keys) : this.leaf(node, entry, here);
      const path = [...parent, stepToEntry(node, identity)];
      const id = formatPath(path);
      if (seen.has(id)) this.fail(`this entry of ${node.name} is given twice`, here);
      seen.add(id);
      this.yamlPaths.set(id, here);
      return this.instance(node, entry, path, here);
    });
  }

  private instance(node: SchemaNode, value: Json, path: Path, yamlPath: YamlPath): Json {
    if (node.kind === 'anydata') return value;
    return node.type ? this.leaf(node, value, yamlPath) : this.members(node, value, path, yamlPath);
  }

  /** If YAML reads a number where the leaf is a string, the text is kept as typed: 007 and 1.10 keep their zeros. */
  private leaf({ type }: SchemaNode, value: Json, yamlPath: YamlPath): Json {
    const base = type?.base ?? '';
    if (base === 'empty') return value ?? [null];
    if (typeof value === 'string' || typeof value === 'object' || UNQUOTED.test(base)) return value;
    const { found } = this.find(yamlPath);
    return (isScalar(found) && found.source) || String(value);
  }

  private mapping(node: SchemaNode, value: Json, yamlPath: YamlPath): Tree {
    if (typeof value === 'object' && !Array.isArray(value)) return value ?? {};
    return this.fail(`${nameOf(node)} must hold names with values`, yamlPath);
  }

  private fail(message: string, yamlPath: YamlPath): never {
    throw new DraftError(message, this.find(yamlPath).offset);
  }

  /** Follows a path to its YAML node and offset. A path that passes through an alias stops at the alias. */
  private find(yamlPath: YamlPath): { found: unknown; offset: number } {
    let found: unknown = this.document.contents;
    let offset = 0;
    for (const step of yamlPath) {
      const pair = isMap(found) ? found.items.find(({ key }) => String(key) === step) : undefined;
      found = isSeq(found) ? found.items[step as number] : pair?.value;
      const start = pair?.key ?? found;
      if (isNode(start) && start.range) offset = start.range[0];
    }
    return { found, offset };
  }
}
