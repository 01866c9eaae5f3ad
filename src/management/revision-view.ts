// What one user may see of a revision, and of the difference between two configurations.
import { createHash } from 'node:crypto';
import type { Revision } from '../datastore/datastore.js';
import { maskCredentials } from '../yang/credentials.js';
import { diffInstance, diffTrees, type Difference } from '../yang/diff.js';
import { nodeAt } from '../yang/path.js';
import { formatPath, neighbourFinder, type Path } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import type { UserAccess } from './nacm/access.js';

/** Describes a revision to a protocol without handing it the unfiltered configuration. */
export class RevisionView {
  readonly number: number;
  /** The time of the commit, in RFC 3339 form. */
  readonly time: string;
  private readonly config: Tree;

  constructor(
    revision: Revision,
    private readonly access: UserAccess,
  ) {
    this.number = revision.number;
    this.time = revision.time;
    this.config = revision.config;
  }

  /**
   * A hash of what the user may read at the path. It reveals nothing about hidden data, and it is the same on every
   * replica.
   */
  digestAt(path: Path): string {
    const visible = this.access.visibleAt(this.config, path).map(({ value }) => value);
    return createHash('sha256').update(JSON.stringify(visible)).digest('hex').slice(0, 32);
  }
}

/** Lists the differences that the user may read, with secrets masked, in the form of the output of diff-revisions. */
export function changesBetween(access: UserAccess, before: Tree, after: Tree): Tree {
  const { schema } = access;
  const visibleAfter = access.filterTree(after);
  const neighboursOf = neighbourFinder(visibleAfter);
  const list = diffTrees(schema, access.filterTree(before), visibleAfter).map(difference => {
    const { operation, path } = difference;
    const change: Tree = { target: formatPath(path), operation };
    for (const side of ['before', 'after'] as const) {
      const value = difference[side];
      if (value !== undefined)
        change[side] = JSON.stringify(maskCredentials({ node: nodeAt(schema, path), path, value }));
    }
    if (!needsPlace(difference)) return change;
    const { previous } = neighboursOf(path);
    return { ...change, ...(previous ? { where: 'after', point: formatPath(previous) } : { where: 'first' }) };
  });
  return list.length > 0 ? { change: list } : {};
}

/** Whether the change is that of a moved entry, or of a new one in a list whose order counts, as that of rules does. */
function needsPlace({ operation, path }: Difference): boolean {
  const { kind, userOrdered = false } = path.at(-1)!.node;
  return userOrdered && (operation === 'replace' || (operation === 'create' && kind === 'list'));
}

/** What a dry run reports in the place of changes that its user may not read. */
export const HIDDEN_CHANGES: Tree = { 'hidden-changes': true };

/** The result of a dry run: the differences that the user may read, and whether there are others. */
export function dryRunChanges(access: UserAccess, before: Tree, after: Tree): Tree {
  const hidden = access.unrestricted ? [] : hiddenAmong(access, diffTrees(access.schema, before, after));
  return {
    ...changesBetween(access, before, after),
    ...(hidden.length > 0 && HIDDEN_CHANGES),
    ...(hidden.some(({ operation }) => operation === 'delete') && { 'hidden-deletions': true }),
  };
}

function hiddenAmong(access: UserAccess, differences: Difference[]): Difference[] {
  return differences.flatMap(difference => {
    const { operation, path, before, after } = difference;
    const node = nodeAt(access.schema, path);
    const value = (after ?? before)!;
    const isHidden = !access.mayRead(path) || (operation !== 'replace' && access.hidesPartOf({ node, path, value }));
    // An entry that moved may have changed inside as well.
    const inner = operation === 'replace' && node.kind === 'list' ? [...diffInstance(node, path, before, after)] : [];
    return [...(isHidden ? [difference] : []), ...hiddenAmong(access, inner)];
  });
}
