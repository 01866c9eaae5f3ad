// The daemon's schema, as far as the editor needs it, and the two ways to name a node.
import type { Json, Tree } from '../restconf.js';

interface Description {
  kind: string;
  name: string;
  module: string;
  state?: boolean;
  presence?: boolean;
  userOrdered?: boolean;
  keys?: string[];
  type?: { base: string };
  children?: Description[];
}

export interface SchemaNode extends Omit<Description, 'children'> {
  /** The name in the parent's JSON object: with the module only where that changes. */
  member: string;
  children: Map<string, SchemaNode>;
}

/** A container, a leaf, or one entry of a list or leaf-list. */
export interface Step {
  node: SchemaNode;
  keys?: string[];
}

/** Takes the answer of /altod/schema. */
export function linkSchema({ nodes }: { nodes: Description[] }): SchemaNode {
  return link({ kind: 'container', name: 'the configuration', module: '', children: nodes });
}

function link({ children = [], ...facts }: Description, parentModule = ''): SchemaNode {
  const member = facts.module === parentModule ? facts.name : `${facts.module}:${facts.name}`;
  const configurable = children.filter(({ state, kind }) => !state && kind !== 'rpc' && kind !== 'notification');
  const linked = configurable.map(child => link(child, facts.module));
  return { ...facts, member, children: new Map(linked.map(child => [child.member, child])) };
}

export function hasEntries({ kind }: SchemaNode): boolean {
  return kind === 'list' || kind === 'leaf-list';
}

export function stepToEntry(node: SchemaNode, entry: Json): Step {
  return { node, keys: (node.keys?.map(key => (entry as Tree)[key]) ?? [entry]).map(String) };
}

/** As in a URL (RFC 8040 §3.5.3). */
export function apiPath(path: Step[]): string {
  return path.map(({ node, keys }) => `/${node.member}${keys ? `=${keys.map(encodeURIComponent)}` : ''}`).join('');
}

/** As in an error-path (RFC 7951 §6.11). */
export function identifier(path: Step[]): string {
  const predicates = ({ node, keys = [] }: Step) =>
    keys.map((key, at) => `[${node.keys?.[at] ?? '.'}=${key.includes("'") ? `"${key}"` : `'${key}'`}]`).join('');
  return path.map(step => `/${step.node.member}${predicates(step)}`).join('');
}
