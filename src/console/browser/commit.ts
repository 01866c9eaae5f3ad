// The last steps of an edit or a rollback: look at the dry run, apply it, and perhaps confirm it.
import { changeList, type Change } from './changes.js';
import { fill, h, type Child } from './dom.js';
import { count, formatTime } from './format.js';
import { post, type Call } from './restconf.js';
import type { Revisions } from './server.js';
import { announceChange } from './view.js';
import { button, failure, field, notice } from './widgets.js';

export const DRY_RUN = { 'dry-run': 'true' };

export interface Proposal {
  changes: Change[];
  /** Of the button. */
  action: string;
  apply(query: Call['query']): Promise<Response>;
  onApplied(outcome: HTMLElement): unknown;
  onRefused(error: unknown): unknown;
}

export function proposalForm({ changes, action, apply, onApplied, onRefused }: Proposal): Child {
  if (changes.length === 0) return notice('plain', 'This would change nothing.');
  const timeout = h('input', {
    type: 'number',
    min: 1,
    max: 604_800,
    placeholder: 'no need',
    title: 'The change is undone unless you confirm it within this time.',
  });
  const go = h('button', { class: 'primary' }, action);
  const submit = async (event: Event) => {
    event.preventDefault();
    go.disabled = true;
    const applied = ({ headers }: Response) =>
      onApplied(notice('good', `Committed revision ${headers.get('altod-revision')}.`));
    await apply({ 'confirm-timeout': timeout.value && String(timeout.valueAsNumber) }).then(applied, onRefused);
    announceChange();
  };
  return [
    notice('good', `The dry run passed, with ${count(changes.length, 'change')}. Nothing is applied yet.`),
    h('form', { class: 'toolbar', submit }, field('Seconds to confirm it', timeout), go),
    changeList(changes),
  ];
}

export function pendingNotice(pending: NonNullable<Revisions['pending-confirmation']>): HTMLElement {
  const outcome = h('div');
  const confirm = () => post('altod-system:confirm').then(announceChange, error => fill(outcome, failure(error)));
  const { user, deadline, 'revert-to': earlier } = pending;
  const text = `An edit by ${user} awaits its confirmation. Without it, revision ${earlier} returns at ${formatTime(deadline)}. `;
  return notice('warn', text, button('Confirm', confirm, 'primary'), outcome);
}
