// Carries the changes of a draft over to a configuration that has changed since the draft began.
import { diffTrees } from './diff.js';
import { TreeEditor } from './edit.js';
import type { Schema } from './schema.js';
import { formatPath, getAt } from './steps.js';
import type { Tree } from './tree.js';

/**
 * Returns `current` with the changes from `base` to `draft`, or undefined if they conflict with those from `base` to
 * `current`. Two sets of changes conflict if the result depends on which comes first.
 */
export function rebase(schema: Schema, base: Tree, draft: Tree, current: Tree): Tree | undefined {
  const result = replay(schema, base, draft, current);
  return diffTrees(schema, result, replay(schema, base, current, draft)).length === 0 ? result : undefined;
}

function replay(schema: Schema, before: Tree, after: Tree, onto: Tree): Tree {
  const editor = new TreeEditor(onto);
  const copiedLists = new Set<string>();
  for (const { operation, path, after: value } of diffTrees(schema, before, after)) {
    const { node } = path.at(-1)!;
    if (operation === 'delete') editor.remove(path);
    else if (!node.userOrdered) editor.replace(path, value!);
    else {
      // A difference does not say where the entry stands, so the list is copied whole.
      const list = [...path.slice(0, -1), { node }];
      if (!copiedLists.has(formatPath(list))) editor.replace(list, getAt(after, list)!);
      copiedLists.add(formatPath(list));
    }
  }
  return editor.result;
}
