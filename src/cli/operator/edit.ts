// "altod edit": opens the configuration in the operator's editor, and commits what was changed there.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fragmentAt, objectSyntax } from '../../config/document.js';
import { formatConfigError, parseConfig, type ConfigFile } from '../../config/file.js';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { printable } from '../../support/printable.js';
import { decodeText } from '../../support/text.js';
import { diffTrees } from '../../yang/diff.js';
import { removeAt, replaceAt } from '../../yang/edit.js';
import { DataError } from '../../yang/error.js';
import { conflictingPaths, editsBetween, unlistedSecrets, type PatchEdit } from '../../yang/patch.js';
import { isWholeList, nodeAt } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import { formatPath, getAt, type Path } from '../../yang/steps.js';
import type { Tree } from '../../yang/tree.js';
import type { DaemonClient, RestconfResponse, StoredConfig } from '../remote/client.js';
import type { CommitFlags } from '../remote/command.js';
import { reportCommit } from '../remote/commit.js';
import { hidesDeletions } from '../remote/revisions.js';
import { formatShortPath, parseConfigPath } from '../remote/short-path.js';
import { isStale, patchBetween, submitPatch } from '../remote/submit.js';
import { warn, formatYaml } from '../terminal.js';

const FIRST_ADVICE: [string, string] = [
  'Save and quit to commit. Quit without a change to cancel.',
  '"altod schema PATH" describes the nodes.',
];
const RETRY_ADVICE = 'Mend it, or delete these two lines to send it again as it is. Quit without a change to give up.';

/** An error that the operator can correct in the editor. */
class CorrectableError extends InputError {}

export async function edit(daemon: DaemonClient, text: string, flags: CommitFlags): Promise<void> {
  const stored = await daemon.readConfig();
  const session = new EditSession(daemon, stored, parseConfigPath(daemon.schema, text, stored.config));
  const original = formatYaml(session.shown);
  const draft = new Draft(original);
  let response: RestconfResponse | undefined;
  try {
    if (draft.open(FIRST_ADVICE)) response = await commitUntilAccepted(draft, () => session.commit(draft, flags));
  } finally {
    if (response || draft.text === original) draft.discard();
    else warn(`your text is kept in ${draft.file}`);
  }
  if (response) await reportCommit(daemon, response, flags, [], listed => unlistedSecrets(session.edits, listed));
  else warn('nothing was edited');
}

/** Reopens the editor with the error until the daemon accepts the text, or the operator gives up. */
async function commitUntilAccepted(draft: Draft, commit: () => Promise<RestconfResponse>): Promise<RestconfResponse> {
  for (let earlier: string | undefined; ;) {
    try {
      return await commit();
    } catch (error) {
      // Stop if the same text fails in the same way twice: a scripted editor would repeat it for ever.
      const attempt = messageOf(error) + draft.text;
      if (!(error instanceof CorrectableError) || attempt === earlier) throw error;
      if (!draft.open([`REFUSED: ${error.message}`, RETRY_ADVICE])) throw error;
      earlier = attempt;
    }
  }
}

/** One edit of a part of the configuration. It sends only what the operator changed, so others' commits are kept. */
class EditSession {
  /** The part of the configuration that the editor shows. */
  readonly shown: Tree;
  /** The edits that were last sent. */
  edits: PatchEdit[] = [];
  /** The text for which the operator has been told that it deletes hidden data. */
  private warnedText: string | undefined;
  private readonly schema: Schema;
  private readonly base: Tree;

  constructor(
    private readonly daemon: DaemonClient,
    private latest: StoredConfig,
    private readonly path: Path,
  ) {
    this.schema = daemon.schema;
    this.base = latest.config;
    const value = getAt(this.base, path);
    if (value !== undefined) this.shown = replaceAt({}, path, value);
    else {
      // The node does not exist yet, so show the empty container or list entry that will hold the new text.
      const inner = isWholeList(path) || nodeAt(this.schema, path).type ? path.slice(0, -1) : path;
      this.shown = fragmentAt(this.schema, inner, objectSyntax());
    }
  }

  async commit(draft: Draft, flags: CommitFlags): Promise<RestconfResponse> {
    let file: ConfigFile | undefined;
    try {
      file = parseConfig(draft.bytes, basename(draft.file), this.schema);
      return await this.send(this.resultOf(file.tree), draft.text, flags);
    } catch (error) {
      if (!file) throw new CorrectableError(messageOf(error));
      // Editing the text again cannot mend a mismatch with the expected revision.
      const isCorrectable = error instanceof DataError && error.appTag !== 'unexpected-revision';
      throw isCorrectable ? new CorrectableError(formatConfigError(file, error)) : error;
    }
  }

  /** Returns the whole configuration with the edit applied. It refuses text outside the part being edited. */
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

  /** Sends the patch. If someone else has committed meanwhile, it is sent again unless the changes conflict. */
  private async send(result: Tree, text: string, flags: CommitFlags): Promise<RestconfResponse> {
    const { daemon, schema, base } = this;
    const patch = patchBetween(schema, base, result);
    this.edits = patch.edits;
    for (;;) {
      try {
        return await submitPatch(daemon, patch, this.latest.etag, flags, dryRun => this.warnOnce(dryRun, text));
      } catch (error) {
        if (!isStale(error)) throw error;
        const known = this.latest;
        this.latest = await daemon.readConfig();
        if (this.latest.etag === known.etag) throw error;
        refuseConflicts(conflictingPaths(patch.edits, editsBetween(schema, known.config, this.latest.config)));
      }
    }
  }

  /** Refuses a text that deletes hidden data, unless the operator has seen that refusal and sends it again. */
  private warnOnce(dryRun: RestconfResponse, text: string): void {
    if (!hidesDeletions(dryRun) || text === this.warnedText) return;
    this.warnedText = text;
    throw new CorrectableError('this would also delete data that you may not read');
  }
}

function refuseConflicts(conflicts: Path[]): void {
  if (conflicts.length === 0) return;
  const places = conflicts.map(formatShortPath).join(', ');
  throw new CorrectableError(
    `someone else has changed ${places} meanwhile, and your text would overwrite that, or decide the order`,
  );
}

const ADVICE_PREFIX = '#: ';

/** A temporary file for the operator's editor. It holds two comment lines of advice, and then the text. */
class Draft {
  /** Only the owner can enter its folder, because the text may hold secrets. */
  readonly file = join(mkdtempSync(join(tmpdir(), 'altod-')), 'config.yaml');

  constructor(public text: string) {}

  /** The text with two blank lines in place of the advice, so that errors give the editor's line numbers. */
  get bytes(): Buffer {
    return Buffer.from(`\n\n${this.text}`);
  }

  /** Runs the editor, and returns whether the file changed. A change to the advice lines counts too. */
  open(advice: [string, string]): boolean {
    const shown = advice.map(line => `${ADVICE_PREFIX}${printable(line)}\n`).join('') + this.text;
    writeFileSync(this.file, shown, { mode: 0o600 });
    const editor = process.env.VISUAL || process.env.EDITOR || 'vi';
    // The variable may hold arguments, so it goes through the shell, as it does for git.
    const { status } = spawnSync('sh', ['-c', `${editor} "$1"`, 'sh', this.file], { stdio: 'inherit' });
    const saved = decodeText(readFileSync(this.file));
    this.text = saved.replace(new RegExp(`^(${ADVICE_PREFIX}[^\\n]*\\n)+`), '');
    if (status !== 0) throw new InputError(`the editor ${quote(editor)} failed; $VISUAL or $EDITOR chooses it`);
    return saved !== shown;
  }

  discard(): void {
    rmSync(dirname(this.file), { recursive: true, force: true });
  }
}
