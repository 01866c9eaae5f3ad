// The History view: the stored revisions, what each one changed, and rollback to one of them.
import { changesBetween, readHistory, type Revision } from './commit.js';
import { changeList, shortPath } from './diff.js';
import { fill, h, redraw } from './dom.js';
import { formatTime } from './format.js';
import { isTransient, post } from './restconf.js';
import { Review } from './review.js';
import type { ServerState } from './server.js';
import { LatestRequest, type View } from './view.js';
import { badge, button, empty, errorNotice, field, setOptions, panel } from './widgets.js';

export class HistoryView implements View {
  private readonly list = h('ol', { class: 'revisions' });
  private readonly base = h('select', { change: () => this.changeBase() });
  private readonly rollbackButton = button('', () => this.reviewRollback());
  private readonly tools = h(
    'div',
    { class: 'toolbar', hidden: true },
    field('Since revision', this.base),
    this.rollbackButton,
  );
  private readonly detail = h('div');
  private readonly review = new Review();
  readonly element = h(
    'div',
    { class: 'split history' },
    panel('Revisions', this.list),
    panel('Changes', this.tools, this.review.element, this.detail),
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
    this.review.noteRevision(current);
    if (current === this.current) return;
    this.current = current;
    void this.listings.handle(readHistory(current), history => {
      const revisions = history.revision?.toReversed() ?? [];
      const wasNewestChosen = this.chosen === this.numbers[0];
      const focused = this.list.querySelector<HTMLButtonElement>(':focus')?.value;
      this.numbers = revisions.map(({ number }) => number);
      redraw(
        this.list,
        revisions.map(revision => this.item(revision)),
      );
      if (revisions.length === 0) return fill(this.detail, empty('There is no revision that you may read.'));
      if (!this.isRollbackOpen)
        this.choose(wasNewestChosen || !this.numbers.includes(this.chosen) ? this.numbers[0] : this.chosen);
      if (focused) this.list.querySelector<HTMLElement>(`[value='${focused}']`)?.focus();
    });
  }

  private item({ number, time, user, origin, comment, change = [] }: Revision): HTMLElement {
    const click = () => {
      this.review.close();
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

  private changeBase(): void {
    this.review.close();
    this.compare();
  }

  private compare(): void {
    this.isRollbackOpen = false;
    const diff = changesBetween(Number(this.base.value), this.chosen);
    void this.details.handle(diff, changes => fill(this.detail, changeList(changes)));
  }

  private reviewRollback(): Promise<void> {
    const revision = this.chosen;
    this.isRollbackOpen = true;
    void this.details.handle(undefined, () => fill(this.detail));
    return this.review.start({
      action: 'Roll back',
      send: query => post('altod-system:rollback', { revision }, query),
      onApplied: () => this.choose(this.numbers[0]),
    });
  }
}
