// The configuration as YAML. Nothing is applied before the user has seen the diff of a dry run.
import { shortPath, type Change } from '../changes.js';
import { DRY_RUN, proposalForm } from '../commit.js';
import { fill, h, setText, type Child } from '../dom.js';
import { DATA, Refusal, contentOf, send, type Call, type Tree } from '../restconf.js';
import type { Server } from '../server.js';
import type { View } from '../view.js';
import { Latest, button, code, empty, failure, notice, panel } from '../widgets.js';
import { YANG_PATCH_JSON, conflictingPaths, editsBetween, patchDocument } from '../yang/patch.js';
import { linkSchema, type Schema } from '../yang/schema.js';
import { formatPath, type Path } from '../yang/steps.js';
import { Draft, DraftError, textOf } from './draft.js';
import { TextArea } from './text-area.js';

const ADVICE = 'Edit the text, then review it: a dry run checks the change and shows its diff before you apply it.';

interface Stored {
  config: Tree;
  etag: string;
}

type PatchStatus = { 'altod-system:changes'?: { change?: Change[] } };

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
  private readonly loads = new Latest(error => {
    this.revision = undefined;
    this.show(failure(error));
  });
  private readonly reviews = new Latest(error => this.refused(error));
  private schema: Schema | undefined;
  /** What the text started from. */
  private base = { config: {} as Tree, text: '' };
  private draft: Draft | undefined;
  private revision: number | undefined;

  constructor() {
    this.area.locked = true;
    addEventListener('beforeunload', event => this.isDirty && event.preventDefault());
  }

  /** Text that the user has not touched follows the daemon. */
  update({ revisions: { current = 0 } }: Server): void {
    if (current === this.revision || this.isDirty) return;
    this.revision = current;
    void this.load();
  }

  private get isDirty(): boolean {
    return this.area.text !== this.base.text;
  }

  private load(): Promise<void> {
    const { text: untouched } = this.area;
    return this.loads.take(Promise.all([this.schema ?? readSchema(), readStored()]), ([schema, { config }]) => {
      this.schema = schema;
      this.area.locked = false;
      if (this.area.text !== untouched) return void (this.revision = undefined);
      this.area.text = textOf(config);
      this.base = { config, text: this.area.text };
      this.showState();
    });
  }

  /** A review holds only for the text that it saw. */
  private edited(): void {
    this.showState();
    void this.reviews.take(undefined, () => fill(this.outcome, empty(ADVICE)));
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
    return this.reviews.take(this.dryRun(), content => this.show(preface, content));
  }

  private async dryRun(): Promise<Child> {
    const { schema, base } = this;
    if (!schema) throw new Error('the configuration has not been read yet');
    this.draft = new Draft(schema.root, this.area.text);
    const edits = editsBetween(schema, base.config, this.draft.config);
    if (edits.length === 0) return notice('plain', 'The text has no changes.');
    const { config, etag } = await readStored();
    const headers = { 'content-type': YANG_PATCH_JSON, 'if-match': etag };
    const body = patchDocument('console', edits);
    const patch = (query: Call['query']) => send(DATA, { method: 'PATCH', headers, body, query });
    const status = await contentOf<PatchStatus>(await patch(DRY_RUN));
    const form = proposalForm({
      changes: status['altod-system:changes']?.change ?? [],
      action: 'Apply',
      apply: query => {
        this.area.locked = true;
        return patch(query).finally(() => (this.area.locked = false));
      },
      onApplied: outcome => {
        this.base = { config: this.draft!.config, text: this.area.text };
        this.show(outcome);
        return this.load();
      },
      onRefused: error => {
        if (!(error instanceof Refusal && error.isStale)) return this.refused(error);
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

  private refused(error: unknown): void {
    const path = error instanceof Refusal ? error.path : undefined;
    const offset = error instanceof DraftError ? error.offset : path ? this.draft?.offsetOf(path) : undefined;
    const message = failure(error);
    const line = offset === undefined ? undefined : this.area.point(offset, message.textContent!);
    if (line) message.prepend(h('strong', {}, `Line ${line}: `));
    if (path) message.append(h('small', {}, code(shortPath(path))));
    fill(this.outcome, message);
  }
}

async function readSchema(): Promise<Schema> {
  return linkSchema(await (await send('altod/schema')).json());
}

async function readStored(): Promise<Stored> {
  const response = await send(DATA, { query: { content: 'config' } });
  return { etag: response.headers.get('etag')!, config: await contentOf(response) };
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
