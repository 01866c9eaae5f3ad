// Finds the edits that a new version of the configuration file has undone, because it does not hold them.
import type { ConfigChange, Revision, RevisionInfo } from './datastore.js';
import type { Differ } from './transaction-runner.js';

export interface UndoneEdits {
  /** The instance identifiers of the nodes. */
  targets: string[];
  /** The revisions that had changed those nodes, as far as they are still kept. */
  revisions: Pick<RevisionInfo, 'number' | 'user' | 'comment'>[];
}

interface FileRevisions {
  /** The revision that held the file's data when it was last applied. Without it, any change may undo an edit. */
  base: Revision | undefined;
  /** The revision that the file has replaced. */
  before: Revision;
  /** The revision that the file has made. */
  applied: Revision;
}

export function findUndoneEdits(
  { base, before, applied }: FileRevisions,
  history: readonly RevisionInfo[],
  diff: Differ,
): UndoneEdits | undefined {
  const edits = base && new ChangeIndex(diff(base.config, before.config));
  const undoing = diff(before.config, applied.config).filter(change => edits?.isUndoneBy(change) ?? true);
  if (undoing.length === 0) return undefined;
  const undone = new ChangeIndex(undoing);
  const revisions = history
    .filter(({ number, origin }) => number > (base?.number ?? 0) && origin !== 'file')
    .filter(({ changes }) => changes.some(change => undone.overlaps(change)))
    .map(({ number, user, comment }) => ({ number, user, comment }));
  return { targets: undoing.map(({ target }) => target), revisions };
}

/** Finds the changes that lie above or below another, in time that does not grow with their number. */
class ChangeIndex {
  private readonly operations: Map<string, ConfigChange['operation']>;
  private readonly ancestors: Set<string>;

  constructor(changes: ConfigChange[]) {
    this.operations = new Map(changes.map(({ target, operation }) => [target, operation]));
    this.ancestors = new Set(changes.flatMap(({ target }) => ancestorsOf(target)));
  }

  overlaps({ target }: ConfigChange): boolean {
    return this.ancestors.has(target) || [target, ...ancestorsOf(target)].some(path => this.operations.has(path));
  }

  /** To add something to a node that an edit has created undoes nothing. */
  isUndoneBy(change: ConfigChange): boolean {
    const isInCreated = ancestorsOf(change.target).some(path => this.operations.get(path) === 'create');
    return this.overlaps(change) && !(change.operation === 'create' && isInCreated);
  }
}

/** A slash inside a key gives a text that is no node's path, which does no harm. */
function ancestorsOf(target: string): string[] {
  return [...target.matchAll(/(?!^)\//g)].map(({ index }) => target.slice(0, index));
}
