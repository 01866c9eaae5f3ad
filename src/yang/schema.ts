// The compiled YANG modules as a tree of data nodes. Choices and cases are no nodes: each node names those it lies in.
import type { Value } from './tree.js';

export type NodeKind =
  'root' | 'container' | 'list' | 'leaf' | 'leaf-list' | 'anydata' | 'rpc' | 'input' | 'output' | 'notification';

/** A leafref appears as the type of its target, with "leafref" set. */
export interface LeafType {
  /** A built-in type of RFC 7950 §4.2.4. */
  base: string;
  leafref?: string;
  /** An instance-identifier as the rules of NACM have it. */
  partial?: boolean;
  range?: string;
  length?: string;
  patterns?: string[];
  fractionDigits?: number;
  /** The names of an enumeration or of bits, or the identities that fit, each as "module:name". */
  values?: string[];
  /** Of a union. */
  members?: LeafType[];
}

export interface CaseOfChoice {
  choice: string;
  case: string;
  /** Whether the choice is. */
  mandatory: boolean;
}

/** A node as it is written in JSON; whatever is false or empty is left out. */
export interface NodeDescription {
  kind: NodeKind;
  name: string;
  module: string;
  description?: string;
  /** "config false" */
  state?: boolean;
  presence?: boolean;
  mandatory?: boolean;
  userOrdered?: boolean;
  minElements?: number;
  keys?: string[];
  type?: LeafType;
  units?: string;
  /** One for a leaf, any number for a leaf-list. */
  defaults?: Value[];
  when?: string[];
  /** The choices between the parent and this node, the outermost first. */
  cases?: CaseOfChoice[];
  /** The mark of RFC 8341 §3.5.2 on this node, on a choice around it or on an ancestor. */
  nacm?: 'default-deny-all' | 'default-deny-write';
  children?: NodeDescription[];
}

export interface SchemaNode extends Omit<NodeDescription, 'state' | 'children'> {
  /** The name in a JSON object of the parent: with the module only where that changes. */
  member: string;
  parent?: SchemaNode;
  /** By member, in schema order. Every rpc has "input" and "output". */
  children: ReadonlyMap<string, SchemaNode>;
  config: boolean;
  keys: string[];
  cases: CaseOfChoice[];
  /** Its value belongs in no log, error or diff: it is default-deny-all, or a password hash. */
  secret: boolean;
}

export interface ModuleDescription {
  name: string;
  revision?: string;
  namespace: string;
  prefix: string;
  /** Otherwise it is only imported. */
  implemented: boolean;
}

/** Plain JSON, from which linkSchema makes the same schema again. */
export interface SchemaDescription {
  modules: ModuleDescription[];
  /** The top-level data nodes, rpcs and notifications. */
  nodes: NodeDescription[];
}

export interface Schema {
  /** The datastore: its children are the top-level data nodes. */
  root: SchemaNode;
  /** By "module:name". */
  rpcs: ReadonlyMap<string, SchemaNode>;
  notifications: ReadonlyMap<string, SchemaNode>;
  modules: ReadonlyMap<string, ModuleDescription>;
  /** So that JSON.stringify(schema) works. */
  toJSON(): SchemaDescription;
}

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

/** The child of that name, which may carry a module that it does not need. */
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

/** A container that only organises: it means the same empty as absent (RFC 7950 §7.5.1). */
export function isStructural(node: SchemaNode): boolean {
  return node.kind === 'container' && !node.presence;
}

/** The choice in which two siblings lie in different cases, if there is one. */
export function choiceBetween(one: SchemaNode, other: SchemaNode): string | undefined {
  return one.cases.find(
    (own, depth) => own.choice === other.cases[depth]?.choice && own.case !== other.cases[depth].case,
  )?.choice;
}
