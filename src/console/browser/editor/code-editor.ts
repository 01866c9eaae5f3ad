// CodeMirror, set up for a configuration in YAML. It can show one error below its line.
import { autocompletion, completionStatus } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, foldGutter, foldKeymap, indentService } from '@codemirror/language';
import { searchKeymap } from '@codemirror/search';
import { Compartment, EditorState, StateEffect, StateField, Transaction, type Extension } from '@codemirror/state';
import { Decoration, EditorView, WidgetType, hoverTooltip, keymap, lineNumbers } from '@codemirror/view';
import type { DecorationSet, ViewUpdate } from '@codemirror/view';
import { h } from '../dom.js';
import type { SchemaNode } from '../yang/schema.js';
import { Draft, DraftError } from './draft.js';
import { completions, describeAt, indentAfter } from './schema-help.js';
import { THEME } from './theme.js';

const CHECK_DELAY_MS = 600;
/** A longer text is checked only by the review, because parsing it would interrupt the typing. */
const MAX_CHECKED_LENGTH = 200_000;

class ErrorMessage extends WidgetType {
  constructor(private readonly message: string) {
    super();
  }

  toDOM(): HTMLElement {
    return h('div', { class: 'marker' }, this.message);
  }
}

const setError = StateEffect.define<{ offset: number; message: string } | null>();

/** The marks of the error. Any change of the text removes them. */
const errorMarks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { effects, docChanged, newDoc }) {
    const error = effects.find(effect => effect.is(setError))?.value;
    if (!error) return docChanged || error === null ? Decoration.none : marks;
    const { from, to } = newDoc.lineAt(error.offset);
    return Decoration.set([
      Decoration.line({ class: 'error-line' }).range(from),
      Decoration.widget({ widget: new ErrorMessage(error.message), block: true, side: 1 }).range(to),
    ]);
  },
  provide: field => [
    EditorView.decorations.from(field),
    EditorView.contentAttributes.from(field, marks => ({ 'aria-invalid': String(marks.size > 0) })),
  ],
});

export class CodeEditor {
  readonly element = h('div', { class: 'code' });
  private readonly lock = new Compartment();
  private readonly help = new Compartment();
  private readonly view: EditorView;
  private root: SchemaNode | undefined;
  private checkTimer = 0;
  /** The text is asked for at each key press and each poll, but is joined only once for each version. */
  private joined: string | undefined;

  constructor(private readonly onInput: () => void) {
    // In a document, CodeMirror adds a <style> element, which the policy forbids. In a shadow root it builds a style
    // sheet by script instead.
    const shadow = this.element.attachShadow({ mode: 'open' });
    const extensions = [
      lineNumbers(),
      foldGutter(),
      history(),
      bracketMatching(),
      yaml(),
      indentService.of((context, position) => indentAfter(context.lineAt(position, -1).text)),
      // Ctrl+Enter is left to the view, which starts the review. Tab is not bound, because it must move the focus.
      keymap.of([...defaultKeymap.filter(({ key }) => key !== 'Mod-Enter'), ...historyKeymap]),
      keymap.of([...searchKeymap, ...foldKeymap]),
      EditorView.contentAttributes.of({ 'aria-label': 'Configuration in YAML' }),
      EditorView.updateListener.of(update => this.updated(update)),
      errorMarks,
      THEME,
      this.lock.of([]),
      this.help.of([]),
    ];
    this.view = new EditorView({ root: shadow, parent: shadow, extensions });
  }

  get text(): string {
    return (this.joined ??= this.view.state.doc.toString());
  }

  /** Replaces only the part that differs, so that the caret and the scroll position stay. */
  set text(text: string) {
    const old = this.text;
    const shorter = Math.min(old.length, text.length);
    let head = 0;
    let tail = 0;
    while (head < shorter && old[head] === text[head]) head++;
    while (head + tail < shorter && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
    this.view.dispatch({
      changes: { from: head, to: old.length - tail, insert: text.slice(head, text.length - tail) },
      // Ctrl+Z must not take back what others have committed.
      annotations: [Transaction.addToHistory.of(false), Transaction.remote.of(true)],
    });
  }

  set locked(locked: boolean) {
    this.view.dispatch({ effects: this.lock.reconfigure(EditorState.readOnly.of(locked)) });
  }

  /** Turns on completion, descriptions and the check of names. */
  useSchema(root: SchemaNode): void {
    this.root = root;
    const help: Extension = [
      autocompletion({ override: [context => completions(root, context)], icons: false }),
      hoverTooltip(({ state }, position) => describeAt(root, state.doc, position), { hideOnChange: true }),
    ];
    this.view.dispatch({ effects: this.help.reconfigure(help) });
  }

  /** Marks the line at this offset with a message and moves the caret there. Returns the line number. */
  markError(offset: number, message: string): number {
    const { view } = this;
    const anchor = Math.min(offset, view.state.doc.length);
    const effects = [setError.of({ offset: anchor, message }), EditorView.scrollIntoView(anchor, { y: 'center' })];
    view.dispatch({ effects, selection: { anchor } });
    view.focus();
    return view.state.doc.lineAt(anchor).number;
  }

  clearError(): void {
    this.view.dispatch({ effects: setError.of(null) });
  }

  private updated({ docChanged, selectionSet, transactions }: ViewUpdate): void {
    if (docChanged) this.joined = undefined;
    if (transactions.some(each => each.annotation(Transaction.remote))) return;
    if (docChanged) this.onInput();
    if (!docChanged && !selectionSet) return;
    clearTimeout(this.checkTimer);
    this.checkTimer = setTimeout(() => this.check(), CHECK_DELAY_MS);
  }

  /** Shows an error of syntax or of names while the user types, unless it is in the line that is being typed. */
  private check(): void {
    const { state } = this.view;
    const { doc, selection } = state;
    if (!this.root || doc.length > MAX_CHECKED_LENGTH || state.field(errorMarks).size > 0 || completionStatus(state))
      return;
    try {
      new Draft(this.root, this.text);
    } catch (error) {
      if (!(error instanceof DraftError)) throw error;
      const offset = Math.min(error.offset, doc.length);
      if (doc.lineAt(offset).number === doc.lineAt(selection.main.head).number) return;
      this.view.dispatch({ effects: setError.of({ offset, message: error.message }) });
    }
  }
}
