// The banner for a commit that awaits its confirmation. It offers to confirm or undo it, and then says how it ended.
import { fill, h } from './dom.js';
import { formatTime } from './format.js';
import { isTransient, post } from './restconf.js';
import type { Revisions } from './server.js';
import { confirmedSettlement, settlementOf, undoneSettlement, unknownSettlement } from './settlement.js';
import type { Series, Settlement } from './settlement.js';
import { announceChange } from './view.js';
import { button, errorNotice, notice } from './widgets.js';

const CONFIRM = 'altod-system:confirm';
const CANCEL = 'altod-system:cancel-commit';

type Pending = NonNullable<Revisions['pending-confirmation']>;
/** Calls one of those two rpcs. */
type Decide = (rpc: string) => Promise<unknown>;

class PendingBanner {
  private readonly ended = h('div');
  private readonly waiting = h('div');
  readonly element = h('div', { id: 'pending' }, this.ended, this.waiting);
  private readonly listeners: ((settlement: Settlement) => void)[] = [];
  private series: Series | undefined;
  /** The series that have ended, while it is not yet known how. */
  private unexplained: Series[] = [];
  private shownKey = '';
  /** Until a poll has shown a pending commit, the access rules may be hiding them from this user. */
  private seesPending = false;
  /** When the series is undone, if this page has set its timeout. */
  private ownDeadline: number | undefined;
  private isDeciding = false;

  onSettled(listener: (settlement: Settlement) => void): void {
    this.listeners.push(listener);
  }

  /** Notes a commit of this page, because a short timeout may pass between two polls. 0 seconds mean no timeout. */
  noteCommit(revision: number, seconds: number): void {
    fill(this.ended);
    if (this.series || seconds > 0) this.series = { revertTo: this.series?.revertTo ?? revision - 1, last: revision };
    if (seconds > 0) this.ownDeadline = Date.now() + 1000 * seconds;
  }

  update({ current, 'pending-confirmation': pending }: Revisions): void {
    const { series, ownDeadline } = this;
    // A poll that began before the commit, or one that a slower replica answered, tells nothing about it.
    if (this.isDeciding || (series && current !== undefined && current < series.last)) return;
    this.seesPending ||= pending !== undefined;
    if (!this.seesPending && series && ownDeadline && (current ?? series.last) === series.last)
      return this.followOwn(series, ownDeadline);

    this.show(pending);
    if (current === undefined) return;
    const revertTo = pending?.['revert-to'];
    if (series && series.revertTo !== revertTo) this.unexplained.push(series);
    this.series = revertTo === undefined ? undefined : { revertTo, last: current };
    for (const ended of this.unexplained.splice(0)) void this.explain(ended, current);
  }

  /** Goes by what the page knows of its own commit, for a user from whom the daemon hides that it is pending. */
  private followOwn(series: Series, deadline: number): void {
    if (Date.now() >= deadline) return this.endOwn(unknownSettlement(series));
    const pending = { deadline: new Date(deadline).toISOString(), 'revert-to': series.revertTo };
    this.show(pending, async rpc => {
      // A poll would see the revision that undoes the series, but not its cause.
      this.isDeciding = true;
      await post(rpc).finally(() => (this.isDeciding = false));
      const decided = this.series ?? series;
      this.endOwn(rpc === CONFIRM ? confirmedSettlement(decided) : undoneSettlement(decided));
    });
  }

  private endOwn(settlement: Settlement): void {
    this.series = undefined;
    this.show(undefined);
    this.announce(settlement);
  }

  private show(pending: Pending | undefined, decide: Decide = post): void {
    const key = JSON.stringify(pending) ?? '';
    if (key !== this.shownKey) fill(this.waiting, pending && pendingNotice(pending, decide));
    this.shownKey = key;
  }

  private async explain(series: Series, current: number): Promise<void> {
    let settlement: Settlement;
    try {
      settlement = await settlementOf(series, current);
    } catch (error) {
      if (isTransient(error)) return void this.unexplained.push(series);
      settlement = unknownSettlement(series);
    }
    this.announce(settlement);
  }

  private announce(settlement: Settlement): void {
    const dismiss = button('Dismiss', () => fill(this.ended));
    fill(this.ended, notice(settlement.tone, `${settlement.text} `, dismiss));
    for (const listener of this.listeners) listener(settlement);
  }
}

export const pendingBanner = new PendingBanner();

function pendingNotice({ user, deadline, 'revert-to': earlier }: Pending, decide: Decide): HTMLElement {
  const failure = h('div');
  const call = (rpc: string) => () => decide(rpc).then(announceChange, error => fill(failure, errorNotice(error)));
  const subject = user === undefined ? 'An edit' : `An edit by ${user}`;
  return notice(
    'warn',
    `${subject} awaits its confirmation. Without it, revision ${earlier} returns at ${formatTime(deadline)}. `,
    button('Confirm', call(CONFIRM), 'primary'),
    ' ',
    button('Undo now', call(CANCEL)),
    failure,
  );
}
