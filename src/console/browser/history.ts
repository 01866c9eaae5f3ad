// The History view: the stored revisions, what each one changed, and rollback to one of them.
import { fill, h } from './dom.js';
import { formatTime } from './format.js';
import { DATA, contentOf, invoke, isTransient, post, send, type RequestOptions } from './restconf.js';
import { changeList, shortPath, DRY_RUN, proposalForm, type ConfigChange, type DryRunChanges } from './review.js';
import { REVISIONS, type ServerState } from './server.js';
import { LatestRequest, type View } from './view.js';
import { badge, button, empty, errorNotice, field, notice, setOptions, panel } from './widgets.js';

interface Revision {
  number: number;
  time?: string;
  user?: string;
  origin?: string;
  comment?: string;
  change?: ConfigChange[];
}

type Diff = { change?: ConfigChange[] };

export class HistoryView implements View {
  private readonly list = h('ol', { class: 'revisions' });
  private readonly base = h('select', { change: () => this.compare() });
  private readonly rollbackButton = button('', () => this.reviewRollback());
  private readonly tools = h(
    'div',
    { class: 'toolbar', hidden: true },
    field('Since revision', this.base),
    this.rollbackButton,
  );
  private readonly detail = h('div', { tabindex: -1 });
  private readonly outcome = h('div', { tabindex: -1 });
  readonly element = h(
    'div',
    { class: 'split history' },
    panel('Revisions', this.list),
    panel('Changes', this.outcome, this.tools, this.detail),
  );
  private readonly listings = new LatestRequest(error => {
    if (isTransient(error)) this.current = undefined;
    fill(this.detail, errorNotice(error));
  });
  private readonly details = new LatestRequest(error => fill(this.detail, errorNotice(error)));
  private numbers: number[] = [];
  private current: number | undefined;
  private chosen = 0;
  private isRollbackOpen = false;

  update({ revisions: { current = 0 } }: ServerState): void {
    if (current === this.current) return;

    this.current = current;
    void this.listings.handle(send(`${DATA}/${REVISIONS}`).then(contentOf<{ revision?: Revision[] }>), history => {
      const revisions = history.revision?.toReversed() ?? [];
      const wasNewestChosen = this.chosen === this.numbers[0];
      const hadFocus = this.list.contains(document.activeElement);
      this.numbers = revisions.map(({ number }) => number);
      fill(
        this.list,
        revisions.map(revision => this.item(revision)),
      );
      if (revisions.length === 0) return fill(this.detail, empty('There is no revision that you may read.'));
      // After a new commit, the dry run on the screen is out of date, so repeat it.
      if (this.isRollbackOpen) void this.reviewRollback();
      else this.choose(wasNewestChosen || !this.numbers.includes(this.chosen) ? this.numbers[0] : this.chosen);
      if (hadFocus) this.list.querySelector<HTMLElement>('[aria-pressed=true]')?.focus();
    });
  }

  private item({ number, time, user, origin, comment, change = [] }: Revision): HTMLElement {
    const click = () => {
      fill(this.outcome);
      this.choose(number);
    };
    const summary = change.slice(0, 5).map(({ target }) => shortPath(target));
    const entry = h(
      'button',
      { type: 'button', value: number, 'aria-pressed': String(number === this.chosen), click },
      h('strong', {}, String(number)),
      h('span', {}, `${formatTime(time)} · ${user} · ${origin} `, number === this.current && badge('good', 'current')),
      comment !== undefined && h('small', { class: 'comment', title: comment }, h('q', {}, h('bdi', {}, comment))),
      h('small', {}, summary.join(', ')),
    );
    return h('li', {}, entry);
  }

  private choose(number: number): void {
    this.chosen = number;
    for (const entry of this.list.querySelectorAll('button')) entry.ariaPressed = String(entry.value === `${number}`);
    // Revision 0 is the empty configuration.
    const bases = [...this.numbers.filter(other => other !== number), 0];
    setOptions(this.base, bases.map(String), String(bases.find(other => other < number)));
    this.rollbackButton.textContent = `Roll back to revision ${number}…`;
    this.rollbackButton.hidden = number === this.current;
    this.tools.hidden = false;
    this.compare();
  }

  private compare(): void {
    this.isRollbackOpen = false;
    const diff = invoke<Diff>('altod-system:diff-revisions', { from: Number(this.base.value), to: this.chosen });
    void this.details.handle(diff, ({ change }) => fill(this.detail, changeList(change)));
  }

  private reviewRollback(): Promise<void> {
    const revision = this.chosen;
    const apply = (query: RequestOptions['query']) => post('altod-system:rollback', { revision }, query);
    const finish = (outcome: HTMLElement) => {
      this.choose(this.numbers[0]);
      fill(this.outcome, outcome);
      this.outcome.focus();
    };
    this.isRollbackOpen = true;
    fill(this.outcome);
    fill(this.detail, notice('plain', 'Trying the rollback…'));
    return this.details.handle(apply(DRY_RUN).then(contentOf<DryRunChanges>), dryRun => {
      const onRefused = (error: unknown) => fill(this.detail, errorNotice(error));
      fill(this.detail, proposalForm({ dryRun, action: 'Roll back', apply, onApplied: finish, onRefused }));
      this.detail.focus();
    });
  }
}
