// A mutable copy of a normalized tree. Only the nodes on the paths that are used get opened, and an open list has an
// index, so that an edit takes no longer in a long list than in a short one.
import { choiceBetween, hasEntries, isStructural, type SchemaNode } from './schema.js';
import { entryId } from './steps.js';
import type { Tree, Value } from './tree.js';

/** A node of a draft: still the plain value, or opened. */
export type DraftValue = Value | DraftObject | DraftList;

/** The plain value. It shares with the original whatever was not changed. */
export function plainValue(value: DraftValue): Value {
  return value instanceof DraftObject || value instanceof DraftList ? value.toPlain() : value;
}

/** The root, a container or a list entry. */
export class DraftObject {
  private readonly members: Map<string, DraftValue>;
  private changed = false;

  private constructor(private readonly original: Tree) {
    this.members = new Map(Object.entries(original));
  }

  static open(value: DraftValue): DraftObject {
    return value instanceof DraftObject ? value : new DraftObject(value as Tree);
  }

  get size(): number {
    return this.members.size;
  }

  get({ member }: SchemaNode): DraftValue | undefined {
    return this.members.get(member);
  }

  /** Keeps the opened form of a member, which is no change. */
  keepOpen({ member }: SchemaNode, opened: DraftValue): void {
    this.members.set(member, opened);
  }

  /** Undefined removes the member. RFC 7950 §7.9: creating a node of one case deletes those of the others. */
  set(node: SchemaNode, value: DraftValue | undefined): void {
    this.changed = true;
    if (value === undefined || isEmpty(node, value)) return void this.members.delete(node.member);
    for (const sibling of node.cases.length > 0 ? node.parent!.children.values() : []) {
      if (choiceBetween(node, sibling)) this.members.delete(sibling.member);
    }
    this.members.set(node.member, value);
  }

  toPlain(): Tree {
    if (!this.changed) return this.original;
    return Object.fromEntries([...this.members].map(([member, value]) => [member, plainValue(value)]));
  }
}

/**
 * Whether the value is an empty list or an empty non-presence container. A container inside a case does not count,
 * because even an empty one selects that case.
 */
function isEmpty(node: SchemaNode, value: DraftValue): boolean {
  if (!hasEntries(node) && !(isStructural(node) && node.cases.length === 0)) return false;
  if (value instanceof DraftObject || value instanceof DraftList) return value.size === 0;
  return (Array.isArray(value) ? value : Object.keys(value as Tree)).length === 0;
}

/** An entry in a ring of entries. A new one is a ring by itself. */
class Link {
  previous: Link = this;
  next: Link = this;

  constructor(public value: DraftValue) {}

  unlink(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
  }

  moveBefore(other: Link): void {
    if (other === this) return;
    this.unlink();
    this.previous = other.previous;
    this.next = other;
    other.previous.next = this;
    other.previous = this;
  }
}

/** A list or a leaf-list. Its entries are found by their entryId. */
export class DraftList {
  size = 0;
  /** It stands before the first entry and after the last. */
  private readonly end = new Link(null);
  private readonly index = new Map<string, Link>();
  private changed = false;

  private constructor(
    node: SchemaNode,
    private readonly original: Value[],
  ) {
    for (const entry of original) this.append(entryId(node, entry), entry);
  }

  static open(node: SchemaNode, value: DraftValue): DraftList {
    return value instanceof DraftList ? value : new DraftList(node, value as Value[]);
  }

  get(id: string): DraftValue | undefined {
    return this.index.get(id)?.value;
  }

  /** Keeps the opened form of an entry, which is no change. */
  keepOpen(id: string, opened: DraftValue): void {
    this.index.get(id)!.value = opened;
  }

  /** A new entry goes to the end, and undefined removes one. */
  set(id: string, value: DraftValue | undefined): void {
    const link = this.index.get(id);
    this.changed = true;
    if (value !== undefined) return link ? this.keepOpen(id, value) : this.append(id, value);
    if (!link) return;
    link.unlink();
    this.index.delete(id);
    this.size--;
  }

  /** Moves an entry before or after the entry `pointId`, or to either end. Both entries must exist. */
  move(id: string, where: 'first' | 'last' | 'before' | 'after', pointId = ''): void {
    const point = where === 'first' || where === 'last' ? this.end : this.index.get(pointId)!;
    this.changed = true;
    this.index.get(id)!.moveBefore(where === 'first' || where === 'after' ? point.next : point);
  }

  toPlain(): Value[] {
    if (!this.changed) return this.original;
    const entries: Value[] = [];
    for (let link = this.end.next; link !== this.end; link = link.next) entries.push(plainValue(link.value));
    return entries;
  }

  /** An entry whose key is taken stays in the list, so that validation reports it. */
  private append(id: string, value: DraftValue): void {
    const link = new Link(value);
    link.moveBefore(this.end);
    if (!this.index.has(id)) this.index.set(id, link);
    this.size++;
  }
}
