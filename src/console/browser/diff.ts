// Shows the differences between two configurations.
import { h, type Child } from './dom.js';
import { badge, code, empty, type Tone } from './widgets.js';

/** One change of a configuration, as a dry run or the rpc diff-revisions reports it. */
export interface ConfigChange {
  target: string;
  operation: 'create' | 'replace' | 'delete';
  /** The old and new values are JSON text. */
  before?: string;
  after?: string;
  /** The new place of an entry whose order counts. "point" identifies the entry before it. */
  where?: 'first' | 'after';
  point?: string;
}

const TONES: Record<ConfigChange['operation'], Tone> = { create: 'good', replace: 'warn', delete: 'bad' };
const MAX_CHANGES = 500;
const MAX_LINES = 300;

/**
 * Shortens an instance identifier for display: "/ietf-alto:alto/alto-server/resource[resource-id='net']" becomes
 * "resource[net]".
 */
export function shortPath(target: string): string {
  return target.replace('/ietf-alto:alto/alto-server/', '').replace(/\[[\w.:-]+=(?:'([^']*)'|"([^"]*)")]/g, '[$1$2]');
}

export function changeList(changes: ConfigChange[] = []): HTMLElement {
  if (changes.length === 0) return empty('No differences.');
  const items = changes.slice(0, MAX_CHANGES).map(changeItem);
  const rest = changes.length - items.length;
  return h('ul', { class: 'changes' }, items, rest > 0 && h('li', {}, `and ${rest} more changes`));
}

function changeItem(change: ConfigChange): HTMLElement {
  const { target, operation, before, after } = change;
  // An entry is reported as replaced only when it has moved. Its content may have changed as well.
  const isMove = operation === 'replace' && target.endsWith(']');
  const label = badge(TONES[operation], isMove ? 'move' : operation);
  const title = h('div', { title: target }, label, ' ', code(shortPath(target)), placeOf(change));
  if (isMove && before === after) return h('li', {}, title);
  return h('li', {}, title, before && valueLines('del', '-', before), after && valueLines('ins', '+', after));
}

function placeOf({ target, where, point }: ConfigChange): Child {
  if (point === undefined) return where && ' in the first place';
  // A key may hold a slash, so the parent that both entries share is found from the target's last predicates.
  const parentLength = target.search(/[^/[\]]+(\[[\w.:-]+=('[^']*'|"[^"]*")])+$/);
  return [' after ', code(shortPath(point.slice(Math.max(parentLength, 0))))];
}

function valueLines(tag: 'del' | 'ins', mark: string, json: string): HTMLElement {
  const lines = JSON.stringify(JSON.parse(json), null, 2).split('\n');
  if (lines.length > MAX_LINES) lines.splice(MAX_LINES, Infinity, `… and ${lines.length - MAX_LINES} more lines`);
  return h(tag, {}, lines.map(line => `${mark} ${line}`).join('\n'));
}
