// The Configuration view: a YAML editor. Nothing is applied until the user has seen the diff of a dry run.
import { shortPath } from '../diff.js';
import { h, setText, type Child } from '../dom.js';
import { pendingBanner } from '../pending.js';
import { DATA, ResponseError, contentOf, invoke, send, type Tree } from '../restconf.js';
import { Review, type Progress, type Proposal } from '../review.js';
import type { ServerState } from '../server.js';
import { isInSeries, type Settlement } from '../settlement.js';
import { LatestRequest, type View } from '../view.js';
import { button, code, empty, errorNotice, notice, panel } from '../widgets.js';
import {
  EXISTS_ADVICE,
  YANG_PATCH_JSON,
  conflictingPaths,
  editsBetween,
  patchDocument,
  unlistedSecrets,
  type PatchEdit,
} from '../yang/patch.js';
import { linkSchema, type Schema } from '../yang/schema.js';
import { formatPath, type Path } from '../yang/steps.js';
import { CodeEditor } from './code-editor.js';
import { Draft, DraftError, toYaml } from './draft.js';

const ADVICE = 'Edit the text, then review it: a dry run checks the change and shows its diff before you apply it.';
const PROGRESS_TEXTS = { applying: 'Applying…', unknown: 'It is not known whether your change was applied.' };

interface StoredConfig {
  config: Tree;
  revision: number;
}

export class EditorView implements View {
  private readonly area = new CodeEditor(() => this.edited());
  private readonly state = h('span', { class: 'hint' });
  private readonly review = new Review(empty(ADVICE));
  private readonly discardButton = button('Discard changes', () => this.discard());
  readonly element = h(
    'div',
    { class: 'stack', keydown: (event: KeyboardEvent) => this.keyPressed(event) },
    h(
      'div',
      { class: 'toolbar' },
      button('Review changes', () => this.check(), 'primary'),
      this.discardButton,
      this.state,
    ),
    h('div', { class: 'split editor' }, this.area.element, panel('Review', this.review.element)),
  );
  private readonly loads = new LatestRequest(error => {
    this.requestedRevision = undefined;
    setText(this.state, `The configuration could not be read: ${(error as Error).message}.`);
  });
  private schema: Schema | undefined;
  /** The configuration that the user started editing from, and its text. */
  private base = { config: {} as Tree, revision: 0, text: '' };
  private requestedRevision: number | undefined;
  private progress: Progress = 'idle';

  constructor() {
    this.area.locked = true;
    addEventListener('beforeunload', event => this.isDirty && event.preventDefault());
    pendingBanner.onSettled(settlement => void this.settled(settlement));
  }

  /** Reloads the text after a commit, unless the user has edited it. */
  update({ revisions: { current = 0 } }: ServerState): void {
    this.review.noteRevision(current);
    if (current === this.requestedRevision || this.isDirty) return;
    this.requestedRevision = current;
    void this.load();
  }

  private get isDirty(): boolean {
    return this.area.text !== this.base.text;
  }

  private load(): Promise<void> {
    const textBeforeLoad = this.area.text;
    return this.loads.handle(Promise.all([this.schema ?? readSchema(), readStored()]), ([schema, stored]) => {
      if (!this.schema) {
        this.area.useSchema(schema.root);
        this.area.locked = false;
      }
      this.schema = schema;
      // If the user typed while the request ran, keep that text, and load again once it has no changes.
      if (this.area.text !== textBeforeLoad) {
        this.requestedRevision = undefined;
        return;
      }
      this.area.text = toYaml(stored.config);
      this.base = { ...stored, text: this.area.text };
      // Behind a load balancer, a replica that lags may have answered. The next poll then loads again.
      if (stored.revision < (this.requestedRevision ?? 0)) this.requestedRevision = undefined;
      this.showState();
    });
  }

  /**
   * Unsaved text that began from an undone revision still shows the undone change. It is then compared with the
   * restored revision, or else the review would leave out what the text shows.
   */
  private async settled(settlement: Settlement): Promise<void> {
    const { base } = this;
    if (!settlement.isUndone || !isInSeries(base.revision, settlement) || !this.isDirty) return;
    const revision = settlement.revertTo;
    try {
      const { config = {} } = await invoke<{ config?: Tree }>('altod-system:get-revision', { revision });
      if (this.base !== base) return;
      this.base = { config, revision, text: toYaml(config) };
      this.showState();
      this.review.close(
        notice('warn', `${settlement.text} Your text still has that change, so a review will list it.`),
      );
    } catch (error) {
      const advice = `${settlement.text} Your text still shows that change, but it is not in effect and is not sent.`;
      this.review.close([notice('warn', advice), errorNotice(error)]);
    }
  }

  /** Discards the review, which is valid only for the text that it checked. */
  private edited(): void {
    this.progress = 'idle';
    this.showState();
    this.review.close();
  }

  private showState(): void {
    const idle = this.isDirty ? 'Not applied yet. Ctrl+Enter reviews.' : 'No changes.';
    setText(this.state, this.progress === 'idle' ? idle : PROGRESS_TEXTS[this.progress]);
  }

  private showProgress(progress: Progress): void {
    this.progress = progress;
    this.area.locked = this.review.isApplying;
    this.discardButton.disabled = this.review.isApplying;
    this.showState();
  }

  private discard(): void {
    if (this.isDirty && !confirm('Discard your changes?')) return;
    this.area.text = this.base.text;
    this.edited();
    void this.load();
  }

  private keyPressed(event: KeyboardEvent): void {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    this.check();
  }

  /** Parses the text, and hands its changes to the review. */
  private check(): void {
    const { schema } = this;
    if (!schema || this.review.isApplying) return;
    this.area.clearError();
    try {
      const draft = new Draft(schema.root, this.area.text);
      const edits = editsBetween(schema, this.base.config, draft.config);
      if (edits.length > 0) void this.review.start(this.proposal(schema, draft, edits));
      else this.review.close(notice('plain', 'The text has no changes.'));
    } catch (error) {
      this.review.close(this.pointAt(error));
    }
  }

  private proposal(schema: Schema, draft: Draft, edits: PatchEdit[]): Proposal {
    const { base } = this;
    const { text } = this.area;
    const body = patchDocument('console', edits);
    return {
      action: 'Apply',
      send: query => send(DATA, { method: 'PATCH', headers: { 'content-type': YANG_PATCH_JSON }, body, query }),
      prepare: async () => {
        const { config, revision } = await readStored();
        return { revision, notes: conflictNotice(conflictingPaths(edits, editsBetween(schema, base.config, config))) };
      },
      unlisted: listed =>
        unlistedSecrets(edits, listed).map(target => ({ target, operation: 'replace', after: '"(secret)"' })),
      describeError: error => this.pointAt(error, draft),
      onProgress: progress => this.showProgress(progress),
      onApplied: revision => {
        this.base = { config: draft.config, revision, text };
        this.showState();
        return this.load();
      },
    };
  }

  /** Marks the line of an error in the text, and returns the error's notice. */
  private pointAt(error: unknown, draft?: Draft): Child {
    const { path, tag } = error instanceof ResponseError ? error : ({} as Partial<ResponseError>);
    const offset = error instanceof DraftError ? error.offset : path ? draft?.offsetOf(path) : undefined;
    const message = errorNotice(error);
    if (tag === 'data-exists') message.append(`: ${EXISTS_ADVICE}`);
    const line = offset === undefined ? undefined : this.area.markError(offset, message.textContent!);
    if (line) message.prepend(h('strong', {}, `Line ${line}: `));
    if (path) message.append(h('small', {}, code(shortPath(path))));
    return message;
  }
}

async function readSchema(): Promise<Schema> {
  return linkSchema(await (await send('altod/schema')).json());
}

async function readStored(): Promise<StoredConfig> {
  const response = await send(DATA, { query: { content: 'config' } });
  return { revision: Number(response.headers.get('altod-revision')), config: await contentOf(response) };
}

function conflictNotice(conflicts: Path[]): Child {
  const places = conflicts
    .slice(0, 10)
    .map(path => shortPath(formatPath(path)))
    .join(', ');
  const consequence = ' since you began. Applying overwrites that, or decides the order.';
  return places && notice('warn', 'Someone else has changed ', code(places), consequence);
}
