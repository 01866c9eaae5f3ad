import { basename } from 'node:path';
import { explain, parseConfig, type ConfigFile } from '../../config/file.js';
import { InputError, messageOf } from '../../support/errors.js';
import { diffTrees } from '../../yang/diff.js';
import { getAt, removeAt, replaceAt } from '../../yang/edit.js';
import { DataError } from '../../yang/error.js';
import { conflictingPaths, editsBetween } from '../../yang/patch.js';
import { formatPath, isWholeList, type Path } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';
import { report, submit } from '../remote/commit.js';
import type { Answer, Daemon, Snapshot } from '../remote/daemon.js';
import { Draft } from '../remote/editor.js';
import { fragmentAt, object } from '../remote/fragment.js';
import type { CommitFlags } from '../remote/options.js';
import { editsForOnePatch, isStale, patchRequest } from '../remote/patch.js';
import { formatShortPath, parseShortPath, requireConfigurable } from '../remote/short-path.js';
import { warn } from '../remote/terminal.js';
import { formatYaml } from '../remote/yaml.js';

const FIRST_ADVICE: [string, string] = [
  'Save and quit to commit. Quit without a change to cancel.',
  '"altod schema PATH" describes the nodes.',
];
const RETRY_ADVICE = 'Mend it, or delete these two lines to send it again as it is. Quit without a change to give up.';

/** A fault that the operator can mend in the editor. */
class Mendable extends InputError {}

export async function edit(daemon: Daemon, text: string, flags: CommitFlags): Promise<void> {
  const snapshot = await daemon.snapshot();
  const session = new Session(
    daemon,
    snapshot,
    requireConfigurable(parseShortPath(daemon.schema, text, snapshot.config)),
  );
  const original = formatYaml(session.shown);
  const draft = new Draft(original);
  let answer: Answer | undefined;
  try {
    if (draft.open(FIRST_ADVICE)) answer = await untilAccepted(draft, () => session.commit(draft, flags));
  } finally {
    if (answer || draft.text === original) draft.discard();
    else warn(`your text is kept in ${draft.file}`);
  }
  if (answer) await report(daemon, answer, flags);
  else warn('nothing was edited');
}

async function untilAccepted(draft: Draft, commit: () => Promise<Answer>): Promise<Answer> {
  for (let earlier: string | undefined; ;) {
    try {
      return await commit();
    } catch (error) {
      // An editor that is a script would send the same text for ever.
      const attempt = messageOf(error) + draft.text;
      if (!(error instanceof Mendable) || attempt === earlier) throw error;
      if (!draft.open([`REFUSED: ${error.message}`, RETRY_ADVICE])) throw error;
      earlier = attempt;
    }
  }
}

/** Only what the operator changed is sent, so whatever others commit meanwhile stays. */
class Session {
  readonly shown: Tree;
  private readonly schema: Schema;
  private readonly base: Tree;

  constructor(
    private readonly daemon: Daemon,
    private latest: Snapshot,
    private readonly path: Path,
  ) {
    this.schema = daemon.schema;
    this.base = latest.config;
    const value = getAt(this.base, path);
    if (value !== undefined) this.shown = replaceAt({}, path, value);
    else {
      const inner = isWholeList(path) || path.at(-1)!.node.type ? path.slice(0, -1) : path;
      this.shown = fragmentAt(this.schema, inner, object());
    }
  }

  async commit(draft: Draft, flags: CommitFlags): Promise<Answer> {
    let file: ConfigFile | undefined;
    try {
      file = parseConfig(draft.bytes, basename(draft.file), this.schema);
      return await this.send(this.resultOf(file.tree), flags);
    } catch (error) {
      if (!file) throw new Mendable(messageOf(error));
      throw error instanceof DataError ? new Mendable(explain(file, error)) : error;
    }
  }

  private resultOf(edited: Tree): Tree {
    const { schema, path, base } = this;
    const stray = diffTrees(schema, removeAt(this.shown, path), removeAt(edited, path)).find(
      ({ after }) => after !== undefined,
    );
    if (stray) {
      const message = `this lies outside ${formatShortPath(path)}, which is being edited`;
      throw new DataError('invalid-value', message, { path: formatPath(stray.path) });
    }
    const value = getAt(edited, path);
    return value === undefined ? removeAt(base, path) : replaceAt(base, path, value);
  }

  private async send(result: Tree, flags: CommitFlags): Promise<Answer> {
    const { daemon, schema, base } = this;
    const edits = editsForOnePatch(schema, base, result);
    for (;;) {
      try {
        return await submit(daemon, patchRequest(edits, this.latest.etag), flags);
      } catch (error) {
        if (!isStale(error)) throw error;
        const known = this.latest;
        this.latest = await daemon.snapshot();
        if (this.latest.etag === known.etag) throw error;
        refuseConflicts(conflictingPaths(edits, editsBetween(schema, known.config, this.latest.config)));
      }
    }
  }
}

function refuseConflicts(conflicts: Path[]): void {
  if (conflicts.length === 0) return;
  const places = conflicts.map(formatShortPath).join(', ');
  throw new Mendable(`someone else has changed ${places} meanwhile, and your text would overwrite that`);
}
