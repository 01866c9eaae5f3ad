import { InputError } from '../../support/errors.js';
import { deleteAt, removeAt } from '../../yang/edit.js';
import type { Tree } from '../../yang/tree.js';
import { report, update } from '../remote/commit.js';
import type { Daemon } from '../remote/daemon.js';
import type { CommitFlags } from '../remote/options.js';
import { parseShortPath, requireConfigurable } from '../remote/short-path.js';

export async function remove(daemon: Daemon, texts: string[], flags: CommitFlags): Promise<void> {
  const snapshot = await daemon.snapshot();
  const paths = texts.map(text => requireConfigurable(parseShortPath(daemon.schema, text, snapshot.config)));
  // An unset variable in a script gives the empty path.
  if (paths.some(path => path.length === 0))
    throw new InputError('name what to delete: this path is the whole configuration');
  const change = (config: Tree) => {
    // One path may lie within another, so each has to exist before any is gone.
    for (const path of paths) deleteAt(config, path);
    return paths.reduce(removeAt, config);
  };
  await report(daemon, await update(daemon, snapshot, change, flags), flags);
}
