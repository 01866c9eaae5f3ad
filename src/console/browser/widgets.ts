// Small interface elements that the views share.
import { fill, h, type Child } from './dom.js';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

export const badge = (tone: Tone, text: string): HTMLElement => h('span', { class: `badge ${tone}` }, text);
export const code = (text: string): HTMLElement => h('code', {}, text);
export const hint = (...text: Child[]): HTMLElement => h('p', { class: 'hint' }, text);
export const empty = (...text: Child[]): HTMLElement => h('p', { class: 'empty' }, text);
export const field = (label: string, control: Child): HTMLElement => h('label', {}, h('span', {}, label), control);

export function button(label: string, click: () => unknown, kind?: 'primary'): HTMLButtonElement {
  return h('button', { type: 'button', class: kind, click }, label);
}

export function textBox(attributes: Parameters<typeof h>[1]): HTMLInputElement {
  return h('input', { type: 'text', autocomplete: 'off', spellcheck: 'false', ...attributes });
}

export function panel(title: string, ...content: Child[]): HTMLElement {
  return h('section', { class: 'panel', 'aria-label': title }, h('h2', {}, title), content);
}

export function notice(tone: Tone, ...content: Child[]): HTMLElement {
  return h('div', { class: `notice ${tone}`, role: tone === 'bad' ? 'alert' : 'status' }, content);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function errorNotice(error: unknown): HTMLElement {
  return notice('bad', messageOf(error));
}

/** Builds a table. A heading that starts with # marks a column of numbers. */
export function table(headings: string[], rows: Child[][]): HTMLElement {
  const classes = headings.map(heading => heading.startsWith('#') && 'number');
  const head = headings.map((text, at) => h('th', { scope: 'col', class: classes[at] }, text.replace('#', '')));
  const row = (cells: Child[]) => cells.map((cell, at) => h('td', { class: classes[at] }, cell));
  const body = rows.map(cells => h('tr', {}, row(cells)));
  return h('div', { class: 'scroll' }, h('table', {}, h('thead', {}, h('tr', {}, head)), h('tbody', {}, body)));
}

/**
 * Sets the options of a select, and keeps the selection if it is still among them. An unchanged list is not rebuilt,
 * because it may be open.
 */
export function setOptions(select: HTMLSelectElement, values: string[], wanted = select.value): void {
  if (String(values) !== String(Array.from(select.options, option => option.value))) fill(select, options(values));
  select.value = values.includes(wanted) ? wanted : (values[0] ?? '');
}

export function options(values: string[]): HTMLElement[] {
  return values.map(value => h('option', { value }, value));
}
