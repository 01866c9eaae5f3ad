// The compiled YANG modules as a tree of data nodes. Choices and cases are not nodes of this tree; each node lists the
// ones that enclose it.
import type { Value } from './tree.js';

export type NodeKind =
  'root' | 'container' | 'list' | 'leaf' | 'leaf-list' | 'anydata' | 'rpc' | 'input' | 'output' | 'notification';

/** A leafref appears as the type of its target, with "leafref" set. */
export interface LeafType {
  /** A built-in type of RFC 7950 §4.2.4. */
  base: string;
  leafref?: string;
  /** Set for the path of a NACM rule, an instance-identifier that may omit keys. */
  partial?: boolean;
  range?: string;
  length?: string;
  patterns?: string[];
  /** Those of the patterns that a value must not match. */
  invertedPatterns?: string[];
  fractionDigits?: number;
  /** The names of an enumeration or of bits, or the identities that fit, each as "module:name". */
  values?: string[];
  /** The member types of a union. */
  members?: LeafType[];
}

export interface CaseOfChoice {
  choice: string;
  /** The module of the choice. Another module may have added the case. */
  module: string;
  case: string;
  /** Whether the choice is mandatory. */
  mandatory: boolean;
}

/** A schema node as plain JSON. Members that would be false or empty are omitted. */
export interface NodeDescription {
  kind: NodeKind;
  name: string;
  module: string;
  description?: string;
  /** Set for a "config false" node. */
  state?: boolean;
  presence?: boolean;
  mandatory?: boolean;
  userOrdered?: boolean;
  minElements?: number;
  maxElements?: number;
  /** Set for a list with a "unique" statement. */
  unique?: boolean;
  keys?: string[];
  type?: LeafType;
  units?: string;
  /** One for a leaf, any number for a leaf-list. */
  defaults?: Value[];
  when?: string[];
  must?: string[];
  /** The choices between the parent and this node, the outermost first. */
  cases?: CaseOfChoice[];
  /** The NACM extension (RFC 8341 §3.5.2) on this node, on an enclosing choice or on an ancestor. */
  nacm?: 'default-deny-all' | 'default-deny-write';
  children?: NodeDescription[];
}

export interface SchemaNode extends Omit<NodeDescription, 'state' | 'children'> {
  /** The node's name in its parent's JSON object. It includes the module only if that differs from the parent's. */
  member: string;
  parent?: SchemaNode;
  /** The children by member name, in schema order. Every rpc has "input" and "output". */
  children: ReadonlyMap<string, SchemaNode>;
  config: boolean;
  keys: string[];
  cases: CaseOfChoice[];
  /** Set for default-deny-all nodes and password hashes, whose values must not appear in a log, error or diff. */
  secret: boolean;
}

export interface ModuleDescription {
  name: string;
  revision?: string;
  namespace: string;
  prefix: string;
  /** False if the module is only imported. */
  implemented: boolean;
}

/** The schema as plain JSON, which can be sent to another process and passed to linkSchema there. */
export interface SchemaDescription {
  modules: ModuleDescription[];
  /** The top-level data nodes, rpcs and notifications. */
  nodes: NodeDescription[];
}

export interface Schema {
  /** The datastore: its children are the top-level data nodes. */
  root: SchemaNode;
  /** The rpcs and the notifications are keyed by "module:name". */
  rpcs: ReadonlyMap<string, SchemaNode>;
  notifications: ReadonlyMap<string, SchemaNode>;
  modules: ReadonlyMap<string, ModuleDescription>;
  /** Lets JSON.stringify(schema) work, although the nodes refer to their parents. */
  toJSON(): SchemaDescription;
}

/** Builds the schema tree, with parent links and lookup maps, from its JSON description. */
export function linkSchema(description: SchemaDescription): Schema {
  const top = (wanted: (kind: NodeKind) => boolean) =>
    link({ kind: 'root', name: '', module: '', children: description.nodes.filter(node => wanted(node.kind)) });
  return {
    root: top(kind => kind !== 'rpc' && kind !== 'notification'),
    rpcs: top(kind => kind === 'rpc').children,
    notifications: top(kind => kind === 'notification').children,
    modules: new Map(description.modules.map(module => [module.name, module])),
    toJSON: () => description,
  };
}

function link({ state, children = [], ...facts }: NodeDescription, parent?: SchemaNode): SchemaNode {
  const linked = new Map<string, SchemaNode>();
  const node: SchemaNode = {
    ...facts,
    keys: facts.keys ?? [],
    cases: facts.cases ?? [],
    member: facts.module === parent?.module ? facts.name : qualifiedName(facts),
    parent,
    children: linked,
    config: !state,
    secret: facts.nacm === 'default-deny-all' || isCryptHash(facts.type),
  };
  for (const child of children.map(item => link(item, node))) linked.set(child.member, child);
  return node;
}

/** The compiled schema has no typedef names, so iana-crypt-hash is known by its pattern. */
export function isCryptHash(type: LeafType | undefined): boolean {
  return type?.patterns?.some(pattern => pattern.startsWith('$0$')) ?? false;
}

export function qualifiedName(node: { module: string; name: string }): string {
  return `${node.module}:${node.name}`;
}

/** Removes the module from a qualified name. */
export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** Finds a child by name. The name may include the module even where that is not required. */
export function childOf(parent: SchemaNode, name: string): SchemaNode | undefined {
  const own = `${parent.module}:`;
  const child = parent.children.get(name);
  if (child || !name.startsWith(own)) return child;
  const bare = parent.children.get(name.slice(own.length));
  return bare?.module === parent.module ? bare : undefined;
}

export function isKey(node: SchemaNode): boolean {
  return node.parent?.keys.includes(node.member) ?? false;
}

/** Whether the node's JSON value is an array of entries. */
export function hasEntries(node: SchemaNode): boolean {
  return node.kind === 'list' || node.kind === 'leaf-list';
}

/** Whether this is a non-presence container, which means the same when empty as when absent (RFC 7950 §7.5.1). */
export function isStructural(node: SchemaNode): boolean {
  return node.kind === 'container' && !node.presence;
}

/** The choice in which two siblings lie in different cases, if there is one. */
export function choiceBetween(one: SchemaNode, other: SchemaNode): string | undefined {
  return one.cases.find(
    (own, depth) => own.choice === other.cases[depth]?.choice && own.case !== other.cases[depth].case,
  )?.choice;
}
