// Spares libyang the list entries that an edit cannot have affected. It gets the edited entries, all that lies outside
// the independent lists, and the entries that these refer to. The others keep the result of their last validation.
import { findIndependentLists, lineageOf, type IndependentLists } from './independent-lists.js';
import type { TreeForms } from './merge-validated.js';
import type { Schema, SchemaNode } from './schema.js';
import { entryId, getAt, memberOf, textOf } from './steps.js';
import type { Tree, Value } from './tree.js';
import type { Validate } from './validation-error.js';
import { subtreeOf, subtreeTest } from './walk.js';

/** One independent list of a candidate. */
interface ListSelection {
  entries: Value[];
  positions: Map<string, number>;
  /** By position: for an entry that is left out, its form with defaults from the last validation. */
  omitted: (Value | undefined)[];
}

export class PartialValidator {
  private readonly independent: IndependentLists;
  private readonly holdsReference = subtreeTest(node => this.independent.listNamedBy.has(node));

  constructor(
    private readonly schema: Schema,
    private readonly check: Validate,
  ) {
    this.independent = findIndependentLists(schema);
  }

  /**
   * Returns what libyang would print for the whole candidate. `valid` is a result of a validation. Undefined means that
   * only the whole can tell, as it does for every invalid candidate, so that no error depends on what was left out.
   */
  async print(candidate: Tree, valid: TreeForms): Promise<Tree | undefined> {
    const selections = this.select(candidate, valid);
    if (!selections) return undefined;
    let part = candidate;
    for (const [list, { entries, omitted }] of selections) {
      const sent = entries.filter((_, at) => omitted[at] === undefined);
      part = withEntries(part, lineageOf(list), sent);
    }
    const result = await this.check(part);
    if (result.diagnostic) return undefined;
    let printed = result.printed!;
    for (const [list, { entries, omitted }] of selections) {
      const checked = new Map(entriesOf(printed, list).map(entry => [entryId(list, entry), entry]));
      const all = entries.map((entry, at) => omitted[at] ?? checked.get(entryId(list, entry)));
      // libyang has rewritten a key, which may now equal that of an entry which it did not see.
      if (all.includes(undefined)) return undefined;
      printed = withEntries(printed, lineageOf(list), all as Value[]);
    }
    const losesTarget = this.independent.referenced.some(leaf => losesValue(leaf, valid.withDefaults, printed));
    return losesTarget ? undefined : printed;
  }

  /** Chooses the entries to leave out. Returns undefined if there are none, or if two entries have the same key. */
  private select(candidate: Tree, valid: TreeForms): Map<SchemaNode, ListSelection> | undefined {
    const selections = new Map<SchemaNode, ListSelection>();
    const sent = [{ node: this.schema.root, value: candidate as Value }];
    for (const list of this.independent.lists) {
      const entries = entriesOf(candidate, list);
      if (entries.length === 0) continue;
      const positions = new Map<string, number>();
      entries.forEach((entry, at) => positions.set(entryId(list, entry), at));
      if (positions.size < entries.length) return undefined;
      const omitted = earlierResults(entries, entriesOf(valid.explicit, list), entriesOf(valid.withDefaults, list));
      // One entry always goes along, so that libyang prints the list in its place among its siblings.
      if (!omitted.includes(undefined)) omitted[0] = undefined;
      selections.set(list, { entries, positions, omitted });
      entries.forEach((value, at) => omitted[at] ?? sent.push({ node: list, value }));
    }
    const enters = (node: SchemaNode) => this.holdsReference(node) && !selections.has(node);
    // The loop also visits the entries that it adds.
    for (const instance of sent) {
      for (const { node, value } of subtreeOf({ ...instance, path: [] }, enters)) {
        const list = this.independent.listNamedBy.get(node);
        const selection = list && selections.get(list);
        const at = selection?.positions.get(textOf(value));
        if (!list || !selection || at === undefined || selection.omitted[at] === undefined) continue;
        selection.omitted[at] = undefined;
        sent.push({ node: list, value: selection.entries[at] });
      }
    }
    return [...selections.values()].some(({ omitted }) => omitted.some(Boolean)) ? selections : undefined;
  }
}

/** An edit copies what it touches, so an entry that is still the same object is unchanged. */
function earlierResults(entries: Value[], explicit: Value[], withDefaults: Value[]): (Value | undefined)[] {
  if (entries.length === explicit.length)
    return entries.map((entry, at) => (entry === explicit[at] ? withDefaults[at] : undefined));
  const results = new Map(explicit.map((entry, at) => [entry, withDefaults[at]]));
  return entries.map(entry => results.get(entry));
}

function entriesOf(tree: Tree, list: SchemaNode): Value[] {
  const path = lineageOf(list).map(node => ({ node }));
  return (getAt(tree, path) ?? []) as Value[];
}

/** Unlike an edit, this keeps every container on the way, even an empty one. */
function withEntries(tree: Tree, [{ member }, ...below]: SchemaNode[], entries: Value[]): Tree {
  return { ...tree, [member]: below.length > 0 ? withEntries(tree[member] as Tree, below, entries) : entries };
}

/** Whether some value that the leaf has anywhere in one tree is missing from the other. */
function losesValue(leaf: SchemaNode, before: Tree, after: Tree): boolean {
  const [old, now] = [before, after].map(tree =>
    lineageOf(leaf).reduce<Value[]>((values, node) => membersOf(values, node), [tree]),
  );
  if (old.every((value, at) => value === now[at])) return false;
  const kept = new Set(now);
  return old.some(value => !kept.has(value));
}

function membersOf(parents: Value[], node: SchemaNode): Value[] {
  const members: Value[] = [];
  for (const parent of parents) {
    const member = memberOf(parent, node);
    if (Array.isArray(member)) for (const entry of member) members.push(entry);
    else if (member !== undefined) members.push(member);
  }
  return members;
}
