// What one user may see of a revision, and of the difference between two configurations.
import { createHash } from 'node:crypto';
import type { Revision } from '../datastore/datastore.js';
import { maskCredentials } from '../yang/credentials.js';
import { diffInstance, diffTrees, type Difference } from '../yang/diff.js';
import { formatPath, nodeAt, type Path } from '../yang/path.js';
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
  const list = diffTrees(schema, access.filterTree(before), access.filterTree(after)).map(difference => {
    const { operation, path } = difference;
    const change: Tree = { target: formatPath(path), operation };
    for (const side of ['before', 'after'] as const) {
      const value = difference[side];
      if (value !== undefined)
        change[side] = JSON.stringify(maskCredentials({ node: nodeAt(schema, path), path, value }));
    }
    return change;
  });
  return list.length > 0 ? { change: list } : {};
}

/** What a dry run reports in the place of changes that its user may not read. */
export const HIDDEN_CHANGES: Tree = { 'hidden-changes': true };

/** The result of a dry run: the differences that the user may read, and whether there are others. */
export function dryRunChanges(access: UserAccess, before: Tree, after: Tree): Tree {
  const hidesSome =
    !access.unrestricted && diffTrees(access.schema, before, after).some(each => isHidden(access, each));
  return { ...changesBetween(access, before, after), ...(hidesSome && HIDDEN_CHANGES) };
}

function isHidden(access: UserAccess, { operation, path, before, after }: Difference): boolean {
  const node = nodeAt(access.schema, path);
  if (!access.mayRead(path)) return true;
  if (operation !== 'replace') return access.hidesPartOf({ node, path, value: (after ?? before)! });
  // An entry that moved may have changed inside as well.
  return node.kind === 'list' && [...diffInstance(node, path, before, after)].some(inner => isHidden(access, inner));
}
