// The Configuration view: a YAML editor. Nothing is applied until the user has seen the diff of a dry run.
import { fill, h, setText, type Child } from '../dom.js';
import { DATA, ResponseError, contentOf, send, type RequestOptions, type Tree } from '../restconf.js';
import { shortPath, DRY_RUN, proposalForm, type DryRunChanges } from '../review.js';
import type { ServerState } from '../server.js';
import { LatestRequest, type View } from '../view.js';
import { button, code, empty, errorNotice, notice, panel } from '../widgets.js';
import { YANG_PATCH_JSON, conflictingPaths, editsBetween, patchDocument } from '../yang/patch.js';
import { linkSchema, type Schema } from '../yang/schema.js';
import { formatPath, type Path } from '../yang/steps.js';
import { Draft, DraftError, toYaml } from './draft.js';
import { TextArea } from './text-area.js';

const ADVICE = 'Edit the text, then review it: a dry run checks the change and shows its diff before you apply it.';

interface StoredConfig {
  config: Tree;
  etag: string;
}

type PatchStatus = { 'altod-system:changes'?: DryRunChanges };

export class EditorView implements View {
  private readonly area = new TextArea(() => this.edited());
  private readonly state = h('span', { class: 'hint' });
  private readonly outcome = h('div', { tabindex: -1 }, empty(ADVICE));
  private readonly tools = h(
    'div',
    { class: 'toolbar' },
    button('Review changes', () => this.review(), 'primary'),
    button('Discard changes', () => this.discard()),
    this.state,
  );
  readonly element = h(
    'div',
    {
      class: 'stack',
      keydown: (event: KeyboardEvent) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && this.review(),
    },
    this.tools,
    h('div', { class: 'split editor' }, this.area.element, panel('Review', this.outcome)),
  );
  private readonly loads = new LatestRequest(error => {
    this.revision = undefined;
    this.show(errorNotice(error));
  });
  private readonly reviews = new LatestRequest(error => this.showError(error));
  private schema: Schema | undefined;
  /** The configuration that the user started editing from, and its text. */
  private base = { config: {} as Tree, text: '' };
  private draft: Draft | undefined;
  private revision: number | undefined;

  constructor() {
    this.area.locked = true;
    addEventListener('beforeunload', event => this.isDirty && event.preventDefault());
  }

  /** Reloads the text after a commit, unless the user has edited it. */
  update({ revisions: { current = 0 } }: ServerState): void {
    if (current === this.revision || this.isDirty) return;
    this.revision = current;
    void this.load();
  }

  private get isDirty(): boolean {
    return this.area.text !== this.base.text;
  }

  private load(): Promise<void> {
    const textBeforeLoad = this.area.text;
    return this.loads.handle(Promise.all([this.schema ?? readSchema(), readStored()]), ([schema, { config }]) => {
      this.schema = schema;
      this.area.locked = false;
      if (this.area.text !== textBeforeLoad) {
        // The user typed while the request ran. Keep that text, and load again once it has no changes.
        this.revision = undefined;
        return;
      }
      this.area.text = toYaml(config);
      this.base = { config, text: this.area.text };
      this.showState();
    });
  }

  /** Discards the review, which is valid only for the text that it checked. */
  private edited(): void {
    this.showState();
    void this.reviews.handle(undefined, () => fill(this.outcome, empty(ADVICE)));
  }

  private showState(): void {
    setText(this.state, this.isDirty ? 'Not applied yet. Ctrl+Enter reviews.' : 'No changes.');
  }

  private discard(): void {
    if (this.isDirty && !confirm('Discard your changes?')) return;
    this.area.text = this.base.text;
    this.edited();
    void this.load();
  }

  private review(preface?: Child): Promise<void> {
    fill(this.outcome, notice('plain', 'Trying the change…'));
    return this.reviews.handle(this.dryRun(), content => this.show(preface, content));
  }

  private async dryRun(): Promise<Child> {
    const { schema, base } = this;
    if (!schema) throw new Error('the configuration has not been read yet');
    const draft = new Draft(schema.root, this.area.text);
    this.draft = draft;
    const edits = editsBetween(schema, base.config, draft.config);
    if (edits.length === 0) return notice('plain', 'The text has no changes.');
    const { config, etag } = await readStored();
    const headers = { 'content-type': YANG_PATCH_JSON, 'if-match': etag };
    const body = patchDocument('console', edits);
    const patch = (query: RequestOptions['query']) => send(DATA, { method: 'PATCH', headers, body, query });
    const status = await contentOf<PatchStatus>(await patch(DRY_RUN));
    const form = proposalForm({
      dryRun: status['altod-system:changes'] ?? {},
      action: 'Apply',
      apply: query => {
        this.area.locked = true;
        return patch(query).finally(() => (this.area.locked = false));
      },
      onApplied: outcome => {
        this.base = { config: draft.config, text: this.area.text };
        this.show(outcome);
        return this.load();
      },
      onRefused: error => {
        if (!(error instanceof ResponseError && error.isStale)) return this.showError(error);
        return this.review(
          notice('warn', 'Nothing was applied: the configuration changed after your review. Here is a new one.'),
        );
      },
    });
    return [conflictNotice(conflictingPaths(edits, editsBetween(schema, base.config, config))), form];
  }

  private show(...content: Child[]): void {
    fill(this.outcome, content);
    this.outcome.focus();
  }

  private showError(error: unknown): void {
    const path = error instanceof ResponseError ? error.path : undefined;
    const offset = error instanceof DraftError ? error.offset : path ? this.draft?.offsetOf(path) : undefined;
    const message = errorNotice(error);
    const line = offset === undefined ? undefined : this.area.markError(offset, message.textContent!);
    if (line) message.prepend(h('strong', {}, `Line ${line}: `));
    if (path) message.append(h('small', {}, code(shortPath(path))));
    fill(this.outcome, message);
  }
}

async function readSchema(): Promise<Schema> {
  return linkSchema(await (await send('altod/schema')).json());
}

async function readStored(): Promise<StoredConfig> {
  const response = await send(DATA, { query: { content: 'config' } });
  // A proxy that compresses marks the tag as weak, and If-Match takes only strong ones. It still stands for the data.
  const etag = response.headers.get('etag')!.replace(/^W\//, '');
  return { etag, config: await contentOf(response) };
}

function conflictNotice(conflicts: Path[]): Child {
  const places = conflicts
    .slice(0, 10)
    .map(path => shortPath(formatPath(path)))
    .join(', ');
  return (
    places && notice('warn', 'Someone else has changed ', code(places), ' since you began. Applying overwrites that.')
  );
}
