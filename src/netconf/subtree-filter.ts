// Subtree filters (RFC 6241 §6).
import type { XmlElement } from '../support/xml.js';
import type { Schema, SchemaNode } from '../yang/schema.js';
import { textOf } from '../yang/steps.js';
import type { Tree, Value } from '../yang/tree.js';
import { valueFromText } from '../yang/values.js';
import { hasChildren } from '../yang/walk.js';
import { guessModule } from '../yang/xml-decode.js';
import { BASE_NAMESPACE } from './messages.js';
import { Selection, valuesOf } from './selection.js';

/** A set of sibling elements, resolved against the schema. */
interface Siblings {
  /** Each content match node, as the leaves that it may mean. An instance must pass them all. */
  matches: { node: SchemaNode; texts: string[] }[][];
  /** The selection nodes, and with `inner` the containment nodes. */
  branches: { node: SchemaNode; inner?: Siblings }[];
  /** Whether there are only content match nodes, which then select all of their parent (§6.2.5). */
  selectsAll: boolean;
}

/** Returns undefined if the filter selects nothing. The children of `root` are the top-level nodes of the tree. */
export type SubtreeFilter = (tree: Tree) => Selection | undefined;

export function compileSubtreeFilter(
  schema: Schema,
  root: Pick<SchemaNode, 'children'>,
  filter: XmlElement,
): SubtreeFilter {
  const siblings = compile(schema, root, filter.children);
  return tree => {
    const selection = new Selection();
    return new Matcher().select(siblings, tree, () => selection) ? selection : undefined;
  };
}

function compile(schema: Schema, parent: Pick<SchemaNode, 'children'>, elements: XmlElement[]): Siblings {
  const siblings: Siblings = { matches: [], branches: [], selectsAll: false };
  for (const element of elements) {
    const nodes = nodesOf(schema, parent, element);
    if (element.children.length === 0 && element.text.trim()) {
      siblings.matches.push(
        nodes.filter(node => node.type).map(node => ({ node, texts: textsOf(schema, node, element) })),
      );
      continue;
    }
    for (const node of nodes) {
      const descends = element.children.length > 0 && node.kind !== 'anydata';
      siblings.branches.push({ node, inner: descends ? compile(schema, node, element.children) : undefined });
    }
  }
  siblings.selectsAll = elements.length > 0 && siblings.matches.length === elements.length;
  return siblings;
}

function nodesOf(schema: Schema, parent: Pick<SchemaNode, 'children'>, element: XmlElement): SchemaNode[] {
  // §6.2.2: an attribute must match one in the data, and YANG data has none.
  if (Object.keys(element.attributes).some(name => !/^xmlns(:|$)/.test(name))) return [];
  // §6.2.1: no namespace means any. An element that declares none may have inherited that of the rpc.
  const isWildcard = element.namespace === '' || element.namespace === BASE_NAMESPACE;
  return [...parent.children.values()].filter(
    ({ name, module }) =>
      name === element.name && (isWildcard || schema.modules.get(module)!.namespace === element.namespace),
  );
}

/** The forms that the text may have in the data: canonical, and for an identity with the name of its module. */
function textsOf(schema: Schema, node: SchemaNode, element: XmlElement): string[] {
  const text = element.text.trim();
  const [name, prefix = ''] = text.split(':').reverse();
  const identity = `${guessModule(schema, element, prefix)}:${name}`;
  const isIdentity = [node.type!, ...(node.type!.members ?? [])].some(({ values }) => values?.includes(identity));
  return [textOf(valueFromText(node, text)), ...(isIdentity ? [identity] : [])];
}

class Matcher {
  /** For each list in the data, the indexes of its entries by their first key. */
  private readonly indexes = new Map<Value[], Map<string, number[]>>();

  /** Returns whether anything is selected. `own` is called only then, so that no empty ancestor is left behind. */
  select({ matches, branches, selectsAll }: Siblings, tree: Value, own: () => Selection): boolean {
    const matched = matches.map(leaves =>
      leaves.flatMap(({ node, texts }) =>
        valuesOf(tree, node).flatMap((value, index) => (texts.includes(textOf(value)) ? [{ node, index }] : [])),
      ),
    );
    if (matched.some(found => found.length === 0)) return false;
    if (selectsAll) own().isSelected = true;
    for (const { node, index } of matched.flat()) own().enter(node, index).isSelected = true;
    let selectsAny = matched.length > 0;
    for (const { node, inner } of branches) {
      if (inner && !hasChildren(node)) continue;
      const values = valuesOf(tree, node);
      for (const index of this.candidates(node, values, inner)) {
        const child = () => own().enter(node, index);
        if (!inner) child().isSelected = true;
        if (!inner || this.select(inner, values[index], child)) selectsAny = true;
      }
    }
    return selectsAny;
  }

  /** Looks entries up by their key, so that a filter which names many does not search the list for each. */
  private candidates(node: SchemaNode, values: Value[], inner: Siblings | undefined): Iterable<number> {
    const [key] = node.keys;
    const match = inner?.matches.find(leaves => leaves.length === 1 && leaves[0].node.member === key)?.[0];
    if (!match) return values.keys();
    if (!this.indexes.has(values)) {
      const index = new Map<string, number[]>();
      for (const [at, entry] of values.entries()) {
        const text = textOf((entry as Tree)[key]);
        if (!index.has(text)) index.set(text, []);
        index.get(text)!.push(at);
      }
      this.indexes.set(values, index);
    }
    return match.texts.flatMap(text => this.indexes.get(values)!.get(text) ?? []);
  }
}
