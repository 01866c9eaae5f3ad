// The look of the editor. It uses the page's colours, so it follows the light and the dark theme.
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { EditorView } from '@codemirror/view';
import { tags } from '@lezer/highlight';

const tint = (colour: string, percent: number) => `color-mix(in srgb, var(--${colour}) ${percent}%, transparent)`;
const SURFACE = { backgroundColor: 'var(--panel)', color: 'var(--text)' };
const CONTROL = { ...SURFACE, backgroundImage: 'none', border: '1px solid var(--edge)', borderRadius: '4px' };

export const THEME = [
  EditorView.theme({
    '&': { height: '100%' },
    '&.cm-focused': { outline: 'none' },
    '.cm-scroller': { font: '12px/19px var(--mono)' },
    '.cm-content': { caretColor: 'var(--text)' },
    '.cm-gutters': { ...SURFACE, color: 'var(--muted)', border: 'none', paddingLeft: '0.5rem' },
    '.cm-foldPlaceholder': CONTROL,
    '.cm-panels': { ...SURFACE, borderColor: 'var(--line)' },
    '.cm-panel.cm-search [name=close]': { color: 'var(--muted)' },
    '.cm-textfield, .cm-button, .cm-button:active': { ...CONTROL, fontSize: '12px' },
    '.cm-searchMatch': { backgroundColor: tint('warn', 25) },
    '.cm-searchMatch-selected': { backgroundColor: tint('warn', 50) },
    '.cm-tooltip': CONTROL,
    '.cm-tooltip.cm-tooltip-autocomplete > ul': { font: '12px/19px var(--mono)' },
    '.cm-tooltip.cm-tooltip-autocomplete > ul > li[aria-selected]': { ...SURFACE, background: tint('accent', 25) },
    '.cm-completionDetail': { color: 'var(--muted)', fontStyle: 'normal' },
    '.cm-tooltip.cm-completionInfo': { padding: 0 },
    '.description': { maxWidth: '26rem', padding: '0.4rem 0.6rem', font: '13px/1.45 system-ui, sans-serif' },
    '.description p': { margin: '0.3rem 0 0' },
    '.description small': { color: 'var(--muted)' },
    '.error-line': { backgroundColor: tint('bad', 18) },
    '.marker': {
      maxWidth: '40rem',
      padding: '0.2rem 0.6rem',
      borderLeft: '3px solid var(--bad)',
      color: 'var(--bad)',
      whiteSpace: 'pre-wrap',
      overflowWrap: 'anywhere',
    },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.propertyName, color: 'var(--accent)' },
      { tag: tags.string, color: 'var(--good)' },
      { tag: [tags.labelName, tags.typeName], color: 'var(--warn)' },
      { tag: [tags.comment, tags.separator, tags.punctuation], color: 'var(--muted)' },
    ]),
  ),
];
