// A diff, as a dry run and the rpc diff-revisions give it.
import { h } from './dom.js';
import { badge, code, empty, type Tone } from './widgets.js';

export interface Change {
  target: string;
  operation: 'create' | 'replace' | 'delete';
  /** JSON text. */
  before?: string;
  after?: string;
}

const TONES: Record<Change['operation'], Tone> = { create: 'good', replace: 'warn', delete: 'bad' };
const MAX_CHANGES = 500;
const MAX_LINES = 300;

/** resource[net]/description for /ietf-alto:alto/alto-server/resource[resource-id='net']/description */
export function shortPath(target: string): string {
  return target.replace('/ietf-alto:alto/alto-server/', '').replace(/\[[\w.:-]+=(?:'([^']*)'|"([^"]*)")]/g, '[$1$2]');
}

export function changeList(changes: Change[] = []): HTMLElement {
  if (changes.length === 0) return empty('No differences.');
  const items = changes.slice(0, MAX_CHANGES).map(({ target, operation, before, after }) => {
    const title = h('div', { title: target }, badge(TONES[operation], operation), ' ', code(shortPath(target)));
    return h('li', {}, title, before && side('del', '-', before), after && side('ins', '+', after));
  });
  const rest = changes.length - items.length;
  return h('ul', { class: 'changes' }, items, rest > 0 && h('li', {}, `and ${rest} more changes`));
}

function side(tag: 'del' | 'ins', mark: string, json: string): HTMLElement {
  const lines = JSON.stringify(JSON.parse(json), null, 2).split('\n');
  if (lines.length > MAX_LINES) lines.splice(MAX_LINES, Infinity, `… and ${lines.length - MAX_LINES} more lines`);
  return h(tag, {}, lines.map(line => `${mark} ${line}`).join('\n'));
}
