// A text area with line numbers, which can mark one line with an error message.
import { h, setText } from '../dom.js';

export class TextArea {
  private readonly numbers = h('pre', { 'aria-hidden': 'true' });
  private readonly marker = h('div', { class: 'marker', hidden: true, 'aria-hidden': 'true' });
  private readonly input = h('textarea', {
    'aria-label': 'Configuration in YAML',
    wrap: 'off',
    spellcheck: 'false',
    autocapitalize: 'off',
    scroll: () => this.align(),
    keydown: (event: KeyboardEvent) => this.keepIndent(event),
  });
  readonly element = h('div', { class: 'code' }, this.numbers, this.marker, this.input);
  private lines = 0;
  private markedLine = 0;

  constructor(onInput: () => void) {
    this.input.addEventListener('input', () => {
      this.changed();
      onInput();
    });
    // An element that is attached to the page again loses its scroll position, and no scroll event reports that.
    new ResizeObserver(() => this.align()).observe(this.element);
  }

  get text(): string {
    return this.input.value;
  }

  set text(text: string) {
    const { input } = this;
    const { selectionStart, scrollTop } = input;
    input.value = text;
    input.setSelectionRange(selectionStart, selectionStart);
    input.scrollTop = scrollTop;
    this.changed();
  }

  set locked(locked: boolean) {
    this.input.readOnly = locked;
  }

  /** Marks the line at this offset with a message and moves the caret there. Returns the line number. */
  markError(offset: number, message: string): number {
    const { input, marker } = this;
    this.markedLine = this.text.slice(0, offset).split('\n').length - 1;
    marker.replaceChildren(h('span', {}, message));
    marker.hidden = false;
    input.ariaInvalid = 'true';
    input.setSelectionRange(offset, offset);
    input.focus();
    input.scrollTop = this.markedLine * parseFloat(getComputedStyle(input).lineHeight) - input.clientHeight / 2;
    this.align();
    return this.markedLine + 1;
  }

  private changed(): void {
    this.marker.hidden = true;
    this.input.ariaInvalid = null;
    const lines = this.text.split('\n').length;
    if (lines !== this.lines) setText(this.numbers, Array.from({ length: lines }, (_, at) => at + 1).join('\n'));
    this.lines = lines;
  }

  private align(): void {
    const { scrollTop } = this.input;
    this.numbers.style.translate = `0 ${-scrollTop}px`;
    this.marker.style.translate = `0 calc(${this.markedLine}lh - ${scrollTop}px)`;
  }

  /** Indents a new line like the one before. The Tab key cannot indent, because it must move the focus. */
  private keepIndent(event: KeyboardEvent): void {
    if (event.key !== 'Enter' || event.ctrlKey || event.metaKey || event.isComposing) return;
    const before = this.text.slice(0, this.input.selectionStart);
    const [indent] = /^ *(- (?=.*:( |$)))?/.exec(before.slice(before.lastIndexOf('\n') + 1))!;
    // execCommand is deprecated, but it is the only way to insert text that the user can undo.
    if (document.execCommand('insertText', false, `\n${' '.repeat(indent.length)}`)) event.preventDefault();
  }
}
