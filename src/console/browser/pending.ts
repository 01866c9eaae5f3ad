// The banner for a commit that awaits its confirmation. It offers to confirm or undo it, and then says how it ended.
import { changesBetween, readHistory, type Revision } from './commit.js';
import { fill, h } from './dom.js';
import { formatTime } from './format.js';
import { ResponseError, isTransient, post } from './restconf.js';
import type { Revisions } from './server.js';
import { announceChange } from './view.js';
import { button, errorNotice, notice, type Tone } from './widgets.js';

/** The revisions after "revertTo" and up to "last", which are confirmed or undone together. */
interface Series {
  revertTo: number;
  last: number;
}

export interface Settlement extends Series {
  isUndone: boolean;
  tone: Tone;
  text: string;
}

export function isInSeries(revision: number, { revertTo, last }: Series): boolean {
  return revision > revertTo && revision <= last;
}

class PendingBanner {
  private readonly ended = h('div');
  private readonly waiting = h('div');
  readonly element = h('div', { id: 'pending' }, this.ended, this.waiting);
  private readonly listeners: ((settlement: Settlement) => void)[] = [];
  private series: Series | undefined;
  /** The series that have ended, while it is not yet known how. */
  private unexplained: Series[] = [];
  private shownKey = '';

  onSettled(listener: (settlement: Settlement) => void): void {
    this.listeners.push(listener);
  }

  /** Notes a commit of this page, because a short timeout may pass between two polls. */
  noteCommit(revision: number, hasTimeout: boolean): void {
    fill(this.ended);
    if (this.series || hasTimeout) this.series = { revertTo: this.series?.revertTo ?? revision - 1, last: revision };
  }

  update({ current, 'pending-confirmation': pending }: Revisions): void {
    const key = JSON.stringify(pending) ?? '';
    if (key !== this.shownKey) fill(this.waiting, pending && pendingNotice(pending));
    this.shownKey = key;

    // A poll that began before the commit, or one that a slower replica answered, tells nothing about it.
    if (current === undefined || current < (this.series?.last ?? 0)) return;
    const revertTo = pending?.['revert-to'];
    if (this.series && this.series.revertTo !== revertTo) this.unexplained.push(this.series);
    this.series = revertTo === undefined ? undefined : { revertTo, last: current };
    for (const series of this.unexplained.splice(0)) void this.explain(series, current);
  }

  private async explain(series: Series, current: number): Promise<void> {
    let settlement: Settlement;
    try {
      settlement = await settlementOf(series, current);
    } catch (error) {
      if (isTransient(error)) return void this.unexplained.push(series);
      const text = `Revision ${series.last} was either confirmed or undone: the history that you may read does not say.`;
      settlement = { ...series, isUndone: false, tone: 'warn', text };
    }
    const dismiss = button('Dismiss', () => fill(this.ended));
    fill(this.ended, notice(settlement.tone, `${settlement.text} `, dismiss));
    for (const listener of this.listeners) listener(settlement);
  }
}

export const pendingBanner = new PendingBanner();

function pendingNotice({ user, deadline, 'revert-to': earlier }: NonNullable<Revisions['pending-confirmation']>) {
  const failure = h('div');
  const call = (rpc: string) => () =>
    post(`altod-system:${rpc}`).then(announceChange, error => fill(failure, errorNotice(error)));
  return notice(
    'warn',
    `An edit by ${user} awaits its confirmation. Without it, revision ${earlier} returns at ${formatTime(deadline)}. `,
    button('Confirm', call('confirm'), 'primary'),
    ' ',
    button('Undo now', call('cancel-commit')),
    failure,
  );
}

/** A confirmation leaves no trace in the history, so a series was confirmed unless a later revision has undone it. */
async function settlementOf(series: Series, current: number): Promise<Settlement> {
  const { revertTo, last } = series;
  const subject = last === revertTo + 1 ? `Revision ${last} was` : `Revisions ${revertTo + 1} to ${last} were`;
  const later = current > last ? await revisionsAfter(last, current) : [];
  for (const { number, origin, user } of later) {
    if (origin !== 'confirm-timeout' && origin !== 'rollback') continue;
    if ((await changesBetween(revertTo, number)).length > 0) continue;
    const cause = origin === 'rollback' ? ` by ${user}` : ', as it was not confirmed in time';
    const text = `${subject} undone${cause}. Revision ${number} restores revision ${revertTo}.`;
    return { ...series, isUndone: true, tone: 'warn', text };
  }
  return { ...series, isUndone: false, tone: 'good', text: `${subject} confirmed.` };
}

/** Throws if the history does not show what caused them. */
async function revisionsAfter(last: number, current: number): Promise<Revision[]> {
  const later = ((await readHistory(current)).revision ?? []).filter(({ number }) => number > last);
  if (!later.some(({ origin }) => origin)) throw new ResponseError(403);
  return later;
}
