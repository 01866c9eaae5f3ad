// The review of a change, for an edit or a rollback: it shows the diff, applies it, and confirms it if need be.
import { fill, h, type Child } from './dom.js';
import { count, formatTime } from './format.js';
import { post, type RequestOptions } from './restconf.js';
import type { Revisions, Warning } from './server.js';
import { announceChange } from './view.js';
import { badge, button, code, empty, errorNotice, field, notice, type Tone } from './widgets.js';

/** One change of a configuration, as a dry run or the rpc diff-revisions reports it. */
export interface ConfigChange {
  target: string;
  operation: 'create' | 'replace' | 'delete';
  /** The old and new values are JSON text. */
  before?: string;
  after?: string;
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
  const items = changes.slice(0, MAX_CHANGES).map(({ target, operation, before, after }) => {
    const title = h('div', { title: target }, badge(TONES[operation], operation), ' ', code(shortPath(target)));
    return h('li', {}, title, before && valueLines('del', '-', before), after && valueLines('ins', '+', after));
  });
  const rest = changes.length - items.length;
  return h('ul', { class: 'changes' }, items, rest > 0 && h('li', {}, `and ${rest} more changes`));
}

function valueLines(tag: 'del' | 'ins', mark: string, json: string): HTMLElement {
  const lines = JSON.stringify(JSON.parse(json), null, 2).split('\n');
  if (lines.length > MAX_LINES) lines.splice(MAX_LINES, Infinity, `… and ${lines.length - MAX_LINES} more lines`);
  return h(tag, {}, lines.map(line => `${mark} ${line}`).join('\n'));
}

export const DRY_RUN = { 'dry-run': 'true' };

/** The answer to a dry run. "hidden-changes" is set if it would also change what the user may not read. */
export interface DryRunChanges {
  change?: ConfigChange[];
  'hidden-changes'?: true;
  warning?: Warning[];
}

/** A change that has passed its dry run, and waits for the user to apply it. */
export interface Proposal {
  dryRun: DryRunChanges;
  /** The label of the button that applies the change. */
  action: string;
  apply(query: RequestOptions['query']): Promise<Response>;
  onApplied(outcome: HTMLElement): unknown;
  onRefused(error: unknown): unknown;
}

/** Shows the changes of a dry run, with a form to apply them. */
export function proposalForm({ dryRun, action, apply, onApplied, onRefused }: Proposal): Child {
  const { change: changes = [], 'hidden-changes': hasHidden, warning: warnings = [] } = dryRun;
  if (changes.length === 0 && !hasHidden) return notice('plain', 'This would change nothing.');
  const timeout = h('input', {
    type: 'number',
    min: 1,
    max: 604_800,
    placeholder: 'no need',
    title: 'The change is undone unless you confirm it within this time.',
  });
  const applyButton = h('button', { class: 'primary' }, action);
  const submit = async (event: Event) => {
    event.preventDefault();
    applyButton.disabled = true;
    const applied = ({ headers }: Response) =>
      onApplied(notice('good', `Committed revision ${headers.get('altod-revision')}.`));
    await apply({ 'confirm-timeout': timeout.value && String(timeout.valueAsNumber) }).then(applied, onRefused);
    announceChange();
  };
  return [
    notice('good', `The dry run passed, with ${count(changes.length, 'change')}. Nothing is applied yet.`),
    hasHidden && notice('warn', 'There are also changes that you may not read.'),
    warnings.map(warningNotice),
    h('form', { class: 'toolbar', submit }, field('Seconds to confirm it', timeout), applyButton),
    changes.length > 0 && changeList(changes),
  ];
}

export function warningNotice({ 'resource-id': resource, 'source-id': source, message }: Warning): HTMLElement {
  return notice('warn', resource === undefined ? `Source ${source}: ` : `Resource ${resource}: `, message);
}

/** Shows a commit that will be undone unless the user confirms it. */
export function pendingNotice(pending: NonNullable<Revisions['pending-confirmation']>): HTMLElement {
  const outcome = h('div');
  const confirm = () => post('altod-system:confirm').then(announceChange, error => fill(outcome, errorNotice(error)));
  const { user, deadline, 'revert-to': earlier } = pending;
  const text = `An edit by ${user} awaits its confirmation. Without it, revision ${earlier} returns at ${formatTime(deadline)}. `;
  return notice('warn', text, button('Confirm', confirm, 'primary'), outcome);
}
