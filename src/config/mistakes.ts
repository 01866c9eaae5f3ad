// Collects the mistakes of one configuration. Each check stops at its first, so the faulty part is taken out and the
// check is run again. An error that only follows from what was taken out is no mistake of its own.
import { removeAt, replaceAt } from '../yang/edit.js';
import type { DataError } from '../yang/error.js';
import { nodeAt, parsePath } from '../yang/path.js';
import { isKey, type Schema } from '../yang/schema.js';
import { formatPath, getAt, textOf, type Path } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import { subtreeOf } from '../yang/walk.js';

/** A part is an entry of an outermost list, such as a resource, or else a node at this depth, such as the listener. */
const PART_DEPTH = 3;

export class MistakeCollector {
  readonly errors: DataError[] = [];
  /** The paths of the parts that have lost a node. What is wrong with them now may come from that. */
  private readonly damaged = new Set<string>();
  /** The keys of the entries that were taken out, to which references now dangle. */
  private readonly removedKeys = new Set<string>();

  /** `standIns` has a valid value for each part that a configuration cannot be without. */
  constructor(
    private readonly schema: Schema,
    private readonly standIns: Tree,
  ) {}

  /** Notes a mistake that the reader of the file has found, and has left out of the tree. */
  skipped(error: DataError): void {
    // An entry that has an unknown member and lacks its key has most likely misspelt it.
    const isMisspelt = ({ tag, path }: DataError) => tag === 'unknown-element' && path === error.path;
    if (!(error.tag === 'missing-element' && this.errors.some(isMisspelt))) this.errors.push(error);
    this.markDamaged(this.pathOf(error));
  }

  /** Notes the error of a check. Returns the tree to check next, or undefined if nothing can be taken out. */
  without(error: DataError, tree: Tree): Tree | undefined {
    const path = this.pathOf(error);
    const node = nodeAt(this.schema, path);
    const value = node.type && getAt(tree, path);
    const isAboutValue = value !== undefined && (error.tag === 'invalid-value' || error.tag === 'data-missing');
    const follows = isAboutValue
      ? error.tag === 'data-missing' && this.removedKeys.has(textOf(value))
      : this.isDamaged(path);
    if (!follows) this.errors.push(error);
    this.markDamaged(path);
    if (isAboutValue) return this.remove(tree, isKey(node) ? path.slice(0, -1) : path);
    const part = partOf(path);
    if (!part) return undefined;
    const standIn = getAt(this.standIns, part);
    const current = getAt(tree, part);
    if (current === standIn) return undefined;
    const rest = current === undefined ? tree : this.remove(tree, part);
    return standIn === undefined ? rest : replaceAt(rest, part, standIn);
  }

  /** Whether the part that holds this node has lost something. */
  isDamaged(path: Path): boolean {
    const part = partOf(path);
    return part !== undefined && this.damaged.has(formatPath(part));
  }

  private markDamaged(path: Path): void {
    const part = partOf(path);
    if (part) this.damaged.add(formatPath(part));
  }

  private remove(tree: Tree, path: Path): Tree {
    const node = nodeAt(this.schema, path);
    const instances = node.type ? [] : subtreeOf({ node, path, value: getAt(tree, path)! });
    for (const instance of instances) if (isKey(instance.node)) this.removedKeys.add(textOf(instance.value));
    return removeAt(tree, path);
  }

  private pathOf({ path = '/' }: DataError): Path {
    try {
      return parsePath(this.schema, path);
    } catch {
      return [];
    }
  }
}

function partOf(path: Path): Path | undefined {
  const list = path.findIndex(({ node }) => node.kind === 'list');
  if (list >= 0 && list < PART_DEPTH) return path[list].keys ? path.slice(0, list + 1) : undefined;
  return path.length >= PART_DEPTH ? path.slice(0, PART_DEPTH) : undefined;
}
